#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/table_header.h>
#include <wavebound/formula/wavelet_table.h>

#include <algorithm>
#include <cmath>

namespace wavebound {
namespace {

constexpr std::size_t max_table_bytes = 64'000'000;

using Column = std::vector<double>;

/// Whether the column counts from 0 or 1.
bool counts_rows(const Column &column) {
  for (std::size_t i = 0; i < column.size(); ++i)
    if (column[i] != column[0] + static_cast<double>(i))
      return false;
  return column[0] == 0 || column[0] == 1;
}

/// Whether enough rows rise in equal steps, up to the digits printed, to be taken for times.
bool rises_evenly(const Column &column) {
  const double step = (column.back() - column[0]) / static_cast<double>(column.size() - 1);
  return column.size() > 3 &&
         std::adjacent_find(column.begin(), column.end(), [&](const double a, const double b) {
           return !(std::abs(b - a - step) < 0.1 * step);
         }) == column.end();
}

class TableReader {
public:
  TableReader(const std::vector<std::string> &lines, const std::string &file_name,
              const std::optional<double> given_interval)
      : name(file_name), interval(given_interval), numbers(file_name), header(lines, numbers) {
    for (std::size_t i = header.first_row; i < lines.size(); ++i)
      if (const std::string text = columns::without_comment(lines[i]); !text.empty())
        add(text, i + 1);
    if (line_numbers.size() < 2)
      throw InputError(name + " has fewer than two rows of numbers. Give a time and a value on "
                              "each line.");
    numbers.finish();
  }

  WaveletTable finish() && {
    if (data.size() == 2 && (interval || header.interval) && header.headings.empty() &&
        counts_rows(data[0]))
      data.erase(data.begin());
    if (data.size() == 2 && header.interval && header.headings.empty() &&
        std::adjacent_find(data[0].begin(), data[0].end(), std::greater_equal()) != data[0].end())
      throw InputError(name + " gives a sampling interval, but has two columns of which the first "
                              "does not increase. If its commas are decimal marks, write points.");
    if (data.size() > 1 && interval)
      throw InputError(name + " has more than one column, so the sampling interval has no effect. "
                              "Remove it from table(...).");
    WaveletTable table = data.size() == 1 ? sampled() : timed();
    for (std::size_t i = 1; i < table.times.size(); ++i)
      if (!(table.times[i] > table.times[i - 1]))
        numbers.fail(line_numbers[i],
                     concat("the time ", table.times[i], " is not later than the one before, ",
                            table.times[i - 1], ". Sort the rows, remove repeated times, and put ",
                            "the time in the first column or name the columns."));
    return table;
  }

private:
  void add(const std::string &text, const std::size_t line) {
    using Layout = TableHeader::Layout;
    columns::Row row = columns::split_numbers(text);
    if (row.empty())
      return;
    if (header.named) {
      const auto [separator, width, time, value] = *header.named;
      const columns::Row cells = columns::split(text, separator);
      if (cells.size() == width)
        return add_row({cells[time], cells[value]}, line);
      if (!data.empty())
        numbers.fail(line, concat("found ", cells.size(), " columns, but the header has ", width,
                                  ". Complete the row."));
      // The header was a title, or has other separators.
      header.named.reset();
    }
    if (header.layout == Layout::columns) {
      // With a sampling interval from the formula, 0,5 is one number.
      if (interval && columns::is_number(text))
        row = {text};
      add_row(row, line);
      return;
    }
    if (words::normalize(row[0]).rfind("timeseries", 0) == 0 ||
        words::normalize(row[0]) == "delta:")
      numbers.fail(line, "a second trace starts here. Save one trace in each file.");
    for (std::size_t c = header.layout == Layout::dated_values ? 1 : 0; c < row.size(); ++c)
      add_row({row[c]}, line);
  }

  void add_row(const columns::Row &row, const std::size_t line) {
    if (data.empty())
      data.resize(row.size());
    for (std::size_t c = 0; c < std::min(row.size(), data.size()); ++c)
      data[c].push_back(numbers.read(row[c], line));
    if (row.size() > data.size() && data.size() == 1)
      refuse_width(line_numbers.back(), 1);
    if (row.size() != data.size())
      numbers.fail(line,
                   concat("found ", row.size(), row.size() == 1 ? " number" : " numbers",
                          ", but the rows above have ", data.size(), ". Complete the rows, and ",
                          "separate columns by semicolons if they have decimal commas."));
    line_numbers.push_back(line);
  }

  [[noreturn]] void refuse_width(const std::size_t line, const std::size_t width) const {
    numbers.fail(line,
                 concat("found ", width, width == 1 ? " number" : " numbers",
                        " instead of two columns, time and value. Name the columns \"time\" and "
                        "\"amplitude\" in a header, or remove what is neither. Separate them by a "
                        "semicolon if they have decimal commas."));
  }

  WaveletTable sampled() {
    const std::optional<double> step = interval ? interval : header.interval;
    if (!step)
      throw InputError(name +
                       " has one column, and so no times. Give the sampling interval, as in "
                       "table(FILE, 0.01) or by a first line \"dt = 0.01\", or add a column of "
                       "times. If the first number is the interval, put \"dt = \" before it.");
    const auto n_values = static_cast<double>(data[0].size());
    if (!(*step > 0) || !std::isfinite(*step * n_values))
      throw InputError(
          concat(name, ": the sampling interval is ", *step, ". Give a positive number."));
    if (interval && header.interval && std::abs(*step / *header.interval - 1) > 1e-6 &&
        header.interval_unit.empty())
      throw InputError(concat(name, " gives the sampling interval ", *header.interval, ", not ",
                              *step, ". Remove one of the two."));
    if (header.n_samples.value_or(n_values) != n_values)
      throw InputError(concat(name, " announces ", *header.n_samples, " samples but has ", n_values,
                              ". Check that the file is complete."));
    WaveletTable table{{}, std::move(data[0]), interval ? "" : header.interval_unit};
    for (std::size_t i = 0; i < table.values.size(); ++i)
      table.times.push_back(static_cast<double>(i) * *step);
    return table;
  }

  WaveletTable timed() {
    std::vector<columns::Heading> &headings = header.headings;
    const auto time_heading = std::find_if(headings.begin(), headings.end(), names_time);
    const std::string unit = time_heading == headings.end() ? "" : time_heading->unit;

    if (header.named)
      return {std::move(data[0]), std::move(data[1]), unit};

    // Row numbers come first, with a heading or without.
    const bool is_named = headings.size() == data.size();
    if (data.size() > 2 && counts_rows(data[0]) &&
        (is_named ? !names_time(headings[0])
                  : headings.size() + 1 == data.size() || rises_evenly(data[1]))) {
      data.erase(data.begin());
      if (is_named)
        headings.erase(headings.begin());
    }

    if (headings.size() != data.size())
      headings.clear();
    std::optional<std::size_t> time = only_heading(headings, names_time);
    std::optional<std::size_t> value = only_heading(headings, names_value);
    if (data.size() == 2) {
      time = time.value_or(0);
      value = 1 - *time;
    } else if (data.size() == 3 && time && !value && *time < 2 && counts_rows(data[2]))
      value = 1 - *time;
    if (!time || !value)
      refuse_width(line_numbers[0], data.size());
    return {std::move(data[*time]), std::move(data[*value]), unit};
  }

  std::string name;
  std::optional<double> interval;
  columns::NumberReader numbers;
  TableHeader header;
  std::vector<Column> data;
  std::vector<std::size_t> line_numbers;
};

} // namespace

WaveletTable parse_wavelet_table(const std::vector<std::string> &lines, const std::string &name,
                                 const std::optional<double> interval) {
  return TableReader(lines, name, interval).finish();
}

WaveletTable read_wavelet_table(const std::filesystem::path &file,
                                const std::optional<double> interval) {
  return parse_wavelet_table(read_lines(file, "wavelet table", max_table_bytes), file.string(),
                             interval);
}

} // namespace wavebound
