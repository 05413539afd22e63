#pragma once

#include <wavebound/base/columns.h>

namespace wavebound {

/// What the lines above the data of a wavelet table say.
struct TableHeader {
  /// Throws an InputError through `numbers` if a line is neither a title nor a row of data.
  TableHeader(const std::vector<std::string> &lines, const columns::NumberReader &numbers);

  enum class Layout {
    columns,
    /// Any number of values on a line: ObsPy's SLIST and SH_ASC.
    values,
    /// A date and a value on each line: ObsPy's TSPAIR.
    dated_values
  };
  Layout layout = Layout::columns;

  /// The index of the first line of data, or the number of lines.
  std::size_t first_row = 0;
  /// The last line, in a comment or not, that names a column of times.
  std::vector<columns::Heading> headings;

  /// Where that line has more than two columns, and names the time and the value among them.
  struct NamedColumns {
    char separator;
    std::size_t width, time, value;
  };
  std::optional<NamedColumns> named;

  /// From a line like "dt = 0.01" or "sampling rate: 100 Hz".
  std::optional<double> interval;
  std::string interval_unit;
  std::optional<double> n_samples;
};

bool names_time(const columns::Heading &heading);
bool names_value(const columns::Heading &heading);

/// The position of the one heading that passes the test, unless there are none or several.
std::optional<std::size_t> only_heading(const std::vector<columns::Heading> &headings,
                                        bool (*test)(const columns::Heading &));

} // namespace wavebound
