#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/wavelet_table.h>

#include <algorithm>
#include <cmath>

namespace wavebound {
namespace {

constexpr std::size_t max_table_bytes = 64'000'000;

using Row = std::vector<std::string>;

/// A cell's number, with a point or a comma as decimal mark.
std::optional<double> number_in(std::string cell) {
  if (words::has_comma_between_digits(cell))
    cell[cell.find(',')] = '.';
  return words::to_number(cell);
}

bool is_number(const std::string &cell) {
  return number_in(cell).has_value();
}

/// The cells that are not empty.
Row cells_of(const std::string &line, const char separator) {
  Row row;
  for (const std::string &piece : words::split(line, separator))
    if (std::string cell = words::trim(words::unquote(piece)); !cell.empty())
      row.push_back(std::move(cell));
  return row;
}

/// Whether the line starts like #N/A or #DIV/0!, which a spreadsheet writes in place of a number.
bool starts_with_error_value(const std::string &line) {
  const std::string word = line.substr(0, line.find_first_of(" ,;|"));
  return word == "#N/A" ||
         (word.size() > 2 && word[0] == '#' && (word.back() == '!' || word.back() == '?') &&
          word.find_first_of("abcdefghijklmnopqrstuvwxyz") == word.npos);
}

/// A comma separates only where nothing else does; otherwise it is a decimal mark.
Row split_row(std::string line) {
  if (!starts_with_error_value(line))
    line = line.substr(0, std::min(line.find('#'), line.find("//")));
  line = words::trim(line);
  if (line.empty() || line[0] == '%' || line[0] == '!')
    return {};

  for (const char separator : {';', '|'})
    if (words::split(line, separator).size() > 1)
      return cells_of(line, separator);
  const Row by_blanks = cells_of(line, ' ');
  const bool blanks_fit =
      by_blanks.size() > 1 && std::all_of(by_blanks.begin(), by_blanks.end(), is_number);
  return blanks_fit || words::split(line, ',').size() == 1 ? by_blanks : cells_of(line, ',');
}

/// Whether the cell reads like 12,345.
bool may_group_thousands(const std::string &cell) {
  const std::size_t first = cell.find_first_not_of("+-");
  const std::size_t comma = cell.find(',');
  return cell[first] != '0' && comma - first <= 3 && cell.size() == comma + 4 &&
         cell.find_first_of("eEdD") == cell.npos;
}

/// Collects the rows of data, and the evidence on what a comma in a number means.
class TableBuilder {
public:
  explicit TableBuilder(const std::string &file_name) : name(file_name) {}

  void add(const Row &row, const std::size_t line) {
    if (row.empty())
      return;
    if (table.times.empty() && !is_number(row.front())) {
      last_heading = {row, line};
      return;
    }
    // A heading such as "n/a 0" directly above the data is rather a row with a faulty time.
    if (const auto &[heading, heading_line] = last_heading;
        heading_line + 1 == line && heading.size() == 2 && is_number(heading.back()))
      read(heading.front(), heading_line);

    std::vector<double> numbers;
    for (const std::string &cell : row)
      numbers.push_back(read(cell, line));
    if (numbers.size() != 2)
      fail(line, concat("found ", numbers.size(), numbers.size() == 1 ? " number" : " numbers",
                        " instead of two columns, time and value. Remove other columns, and "
                        "separate the two by a semicolon if they have decimal commas."));
    if (!table.times.empty() && numbers[0] <= table.times.back())
      fail(line,
           concat("the time ", numbers[0], " is not later than the one before, ",
                  table.times.back(),
                  ". Sort the rows, remove repeated times, and put the time in the first column."));
    table.times.push_back(numbers[0]);
    table.values.push_back(numbers[1]);
  }

  WaveletTable finish() {
    if (table.times.size() < 2)
      throw InputError(name + " has fewer than two rows of numbers. Give a time and a value on "
                              "each line.");
    if (line_with_comma > 0 && !comma_is_decimal)
      fail(line_with_comma, "the comma may be a decimal mark or may group thousands. Write "
                            "numbers with a decimal point and without grouping.");
    return std::move(table);
  }

private:
  double read(const std::string &cell, const std::size_t line) {
    const std::optional<double> number = number_in(cell);
    if (!number || !std::isfinite(*number))
      fail(line, words::cite(cell) + " is not a finite number. Correct it, or start the line with "
                                     "\"# \" if it holds no data.");
    has_point = has_point || cell.find('.') != cell.npos;
    if (cell.find(',') != cell.npos) {
      line_with_comma = line_with_comma > 0 ? line_with_comma : line;
      comma_is_decimal = comma_is_decimal || !may_group_thousands(cell);
    }
    if (has_point && line_with_comma > 0)
      fail(line, "the table has numbers with a point and numbers with a comma. Use one decimal "
                 "mark, and do not group thousands.");
    return *number;
  }

  [[noreturn]] void fail(const std::size_t line, const std::string &fault) const {
    throw InputError(concat(name, ", line ", line, ": ", fault));
  }

  std::string name;
  WaveletTable table;
  std::pair<Row, std::size_t> last_heading;
  bool has_point = false;
  bool comma_is_decimal = false;
  std::size_t line_with_comma = 0;
};

} // namespace

WaveletTable parse_wavelet_table(const std::vector<std::string> &lines, const std::string &name) {
  TableBuilder builder(name);
  for (std::size_t i = 0; i < lines.size(); ++i)
    builder.add(split_row(lines[i]), i + 1);
  return builder.finish();
}

WaveletTable read_wavelet_table(const std::filesystem::path &file) {
  return parse_wavelet_table(read_lines(file, "wavelet table", max_table_bytes), file.string());
}

} // namespace wavebound
