#include <wavebound/base/columns.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <cmath>

namespace wavebound::columns {
namespace {

/// Whether the line starts like #N/A or #DIV/0!, which a spreadsheet writes in place of a number.
bool starts_with_error_value(const std::string &line) {
  const std::string word = line.substr(0, line.find_first_of(" ,;|"));
  return word == "#N/A" ||
         (word.size() > 2 && word[0] == '#' && (word.back() == '!' || word.back() == '?') &&
          word.find_first_of("abcdefghijklmnopqrstuvwxyz") == word.npos);
}

/// Whether the cell reads like 12,345.
bool may_group_thousands(const std::string &cell) {
  const std::size_t first = cell.find_first_not_of("+-");
  const std::size_t comma = cell.find(',');
  return cell[first] != '0' && comma - first <= 3 && cell.size() == comma + 4 &&
         cell.find_first_of("eEdD") == cell.npos;
}

/// Within double quotes, CSV writes a double quote twice.
std::string cell_text(const std::string &piece) {
  if (piece.size() > 2 && piece.front() == '"' && piece.back() == '"')
    return words::trim(boost::replace_all_copy(piece.substr(1, piece.size() - 2), "\"\"", "\""));
  return words::trim(words::unquote(piece));
}

Row without_empty_cells(Row row) {
  row.erase(std::remove(row.begin(), row.end(), ""), row.end());
  return row;
}

} // namespace

std::string without_comment(const std::string &line) {
  std::string text = words::trim(line);
  if (text.empty() || text[0] == '%' || text[0] == '!')
    return {};
  if (starts_with_error_value(text))
    return text;
  std::size_t word = 0;
  for (std::size_t i = 0; i < text.size(); i = std::max(i + 1, words::skip_quotation(text, i)))
    if (std::string_view(" ,;|").find(text[i]) != text.npos)
      word = i + 1;
    else if (text[i] == '#' || text.compare(i, 2, "//") == 0) {
      // No number is this long, and the bound keeps a line of hashes from taking quadratic time.
      if (i == word || (i - word < 400 && is_number(text.substr(word, i - word))))
        return words::trim(text.substr(0, i));
    }
  return text;
}

Row split(const std::string &line, const char separator) {
  Row row = words::split(line, separator);
  std::transform(row.begin(), row.end(), row.begin(), cell_text);
  return separator == ' ' ? without_empty_cells(std::move(row)) : row;
}

Row split_numbers(const std::string &line) {
  for (const char separator : {';', '|'})
    if (line.find(separator) != line.npos)
      if (Row row = split(line, separator); row.size() > 1)
        return without_empty_cells(std::move(row));
  Row by_blanks = split(line, ' ');
  if (by_blanks.size() > 1 && std::all_of(by_blanks.begin(), by_blanks.end(), is_number))
    return by_blanks;
  Row by_commas = split(line, ',');
  return by_commas.size() == 1 ? by_blanks : without_empty_cells(std::move(by_commas));
}

std::optional<double> number_in(std::string cell) {
  if (words::has_comma_between_digits(cell))
    cell[cell.find(',')] = '.';
  if (const std::optional<double> number = words::to_number(cell))
    return number;
  // Fortran drops the E to make room for a third digit of the exponent.
  const std::size_t sign = cell.find_last_of("+-");
  if (sign == cell.npos || cell.size() != sign + 4 || cell.find('.') > sign)
    return std::nullopt;
  return words::to_number(cell.insert(sign, "e"));
}

bool is_number(const std::string &cell) {
  return number_in(cell).has_value();
}

Heading::Heading(const std::string &cell) {
  constexpr const char *marks = " ()[]/_,:";
  const std::string text = words::normalize(cell);
  name = text.substr(0, text.find_first_of(marks));
  if (const std::size_t last = text.find_last_not_of(marks);
      last != text.npos && last >= name.size()) {
    const std::size_t first = text.find_last_of(marks, last) + 1;
    unit = text.substr(first, last + 1 - first);
  }
}

Row attach_units(const Row &row) {
  Row result;
  for (const std::string &cell : row)
    if (!result.empty() && cell.find_first_of("([") == 0)
      result.back() += " " + cell;
    else
      result.push_back(cell);
  return result;
}

double NumberReader::read(const std::string &cell, const std::size_t line) {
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

void NumberReader::finish() const {
  if (line_with_comma > 0 && !comma_is_decimal)
    fail(line_with_comma, "the comma may be a decimal mark or may group thousands. Write "
                          "numbers with a decimal point and without grouping.");
}

void NumberReader::fail(const std::size_t line, const std::string &fault) const {
  throw InputError(concat(name, ", line ", line, ": ", fault));
}

} // namespace wavebound::columns
