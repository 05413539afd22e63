#include <wavebound/base/words.h>
#include <wavebound/formula/table_header.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace wavebound {
namespace {

using columns::Row;

std::size_t count_numbers(const Row &row) {
  return std::count_if(row.begin(), row.end(), columns::is_number);
}

std::string without_comment_sign(const std::string &line) {
  return line.substr(std::min(line.find_first_not_of(" #%!/"), line.size()));
}

/// Empty unless the line names the time and holds no number.
std::vector<columns::Heading> headings_in(const std::string &line) {
  const Row row = columns::attach_units(
      columns::split_numbers(columns::without_comment(without_comment_sign(line))));
  const std::vector<columns::Heading> headings(row.begin(), row.end());
  const bool fits = row.size() > 1 && count_numbers(row) == 0 &&
                    std::any_of(headings.begin(), headings.end(), names_time);
  return fits ? headings : std::vector<columns::Heading>();
}

std::optional<TableHeader::NamedColumns> named_columns_in(const std::string &line) {
  for (const char separator : {';', '|', ',', ' '}) {
    const Row row = columns::attach_units(columns::split(without_comment_sign(line), separator));
    const std::vector<columns::Heading> headings(row.begin(), row.end());
    const auto time = only_heading(headings, names_time),
               value = only_heading(headings, names_value);
    if (row.size() > 2 && time && value)
      return TableHeader::NamedColumns{separator, row.size(), *time, *value};
  }
  return std::nullopt;
}

/// Reads "TIMESERIES name, 81 samples, 20 sps, date, SLIST, FLOAT, unit".
bool read_obspy_line(const std::string &line, TableHeader &header) {
  const std::string text = words::normalize(line);
  if (text.rfind("timeseries ", 0) != 0 || text.find(" sps") == text.npos)
    return false;
  header.layout = TableHeader::Layout::values;
  for (const std::string &field : words::split(text, ',')) {
    const Row parts = words::split(field, ' ');
    const std::optional<double> number = words::to_number(parts.front());
    if (number && parts.back() == "sps")
      header.interval = 1 / *number;
    if (number && parts.back() == "samples")
      header.n_samples = number;
    if (field == "tspair")
      header.layout = TableHeader::Layout::dated_values;
  }
  return true;
}

/// Reads "name = number unit", if the name is one of those that describe the sampling.
bool read_sampling(const std::string &line, TableHeader &header) {
  static const std::set<std::string> intervals{"dt",        "delta",           "deltat",
                                               "time step", "sample interval", "sampling interval"};
  static const std::set<std::string> rates{"fs", "sample rate", "sampling rate",
                                           "sampling frequency"};
  const std::string text = words::normalize(without_comment_sign(line));
  const std::size_t sign = text.find_first_of("=:");
  if (sign == text.npos)
    return false;
  std::string name = words::trim(text.substr(0, sign));
  std::replace(name.begin(), name.end(), '_', ' ');
  const Row parts = words::split(words::trim(text.substr(sign + 1)), ' ');
  const std::optional<double> number = columns::number_in(parts.front());
  const std::string unit = parts.size() > 1 ? parts[1] : "";
  if (number && intervals.count(name) > 0) {
    header.interval = number;
    header.interval_unit = unit;
  } else if (number && rates.count(name) > 0)
    header.interval = (unit == "khz" ? 1e-3 : unit == "mhz" ? 1e-6 : 1) / *number;
  else if (number && name == "length" && header.interval && words::trim(line)[0] != '#') {
    header.n_samples = number;
    header.layout = TableHeader::Layout::values;
  } else
    return false;
  return true;
}

/// The index of the line that names the columns, if at most one row of numbers is above it.
std::size_t find_named_header(const std::vector<std::string> &lines) {
  int n_rows = 0;
  for (std::size_t i = 0; i < lines.size() && n_rows < 2; ++i) {
    const std::string text = columns::without_comment(lines[i]);
    if (const Row row = columns::split_numbers(text);
        !row.empty() && count_numbers(row) == row.size())
      ++n_rows;
    else if (!headings_in(text).empty())
      return i;
  }
  return 0;
}

} // namespace

bool names_time(const columns::Heading &heading) {
  static const std::set<std::string> names{"t",    "time",  "times", "seconds", "sec",
                                           "zeit", "temps", "tempo", "tiempo"};
  return names.count(heading.name) > 0;
}

bool names_value(const columns::Heading &heading) {
  static const std::set<std::string> names{"amplitude", "amp",   "value",
                                           "wavelet",   "force", "source"};
  return names.count(heading.name) > 0;
}

std::optional<std::size_t> only_heading(const std::vector<columns::Heading> &headings,
                                        bool (*test)(const columns::Heading &)) {
  if (std::count_if(headings.begin(), headings.end(), test) != 1)
    return std::nullopt;
  return std::find_if(headings.begin(), headings.end(), test) - headings.begin();
}

TableHeader::TableHeader(const std::vector<std::string> &lines,
                         const columns::NumberReader &numbers) {
  const std::size_t named_header = find_named_header(lines);
  // A title such as "n/a 0" directly above the data is rather a row with a faulty time.
  std::string faulty_time;
  for (; first_row < lines.size(); ++first_row) {
    const std::string &line = lines[first_row];
    if (read_obspy_line(line, *this)) {
      ++first_row;
      return;
    }
    const Row row = columns::split_numbers(columns::without_comment(line));
    const std::size_t n_numbers = count_numbers(row);
    const bool is_sentence = row.size() >= n_numbers + 2 && 2 * n_numbers <= row.size();
    const bool fits_names =
        named && n_numbers >= 2 && columns::split(line, named->separator).size() == named->width;
    if (first_row >= named_header &&
        (fits_names || (!row.empty() && columns::is_number(row[0]) && !is_sentence)))
      break;

    faulty_time.clear();
    if (read_sampling(line, *this))
      continue;
    if (auto found = headings_in(line); !found.empty()) {
      headings = std::move(found);
      named = named_columns_in(line);
    } else if (row.size() == 2 && columns::is_number(row[1]) && layout == Layout::columns)
      faulty_time = row[0];
  }
  if (!faulty_time.empty())
    numbers.fail(first_row, words::cite(faulty_time) +
                                " is not a finite number. Give times as numbers, not "
                                "as dates, or start the line with \"# \" if it holds no data.");
}

} // namespace wavebound
