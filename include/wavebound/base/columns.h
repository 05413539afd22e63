#pragma once

#include <optional>
#include <string>
#include <vector>

/// What all tables of text share, whether a person, a script or a spreadsheet wrote them.
namespace wavebound::columns {

using Row = std::vector<std::string>;

/// The trimmed line without its comment: from # or // on, or all of a line that starts with % or !.
/// Within quotes or a word, as in A#1, these are text.
std::string without_comment(const std::string &line);

/// The cells without their quotes. A run of blanks is one separator, and other empty cells stay.
Row split(const std::string &line, char separator);

/// The cells that are not empty, of a line of numbers. A comma separates only where nothing else
/// does; otherwise it is a decimal mark.
Row split_numbers(const std::string &line);

/// A cell's number, with a point or a comma as decimal mark. Fortran's 1.2-101 is understood.
std::optional<double> number_in(std::string cell);
bool is_number(const std::string &cell);

/// A column's heading in lower case: "Time (ms)", "time/ms" and "time_ms" are {"time", "ms"}.
struct Heading {
  explicit Heading(const std::string &cell);
  std::string name, unit;
};

/// Joins each cell like "(ms)" to the one before, from which a blank has parted it.
Row attach_units(const Row &row);

/// Reads the numbers of one file, and collects the evidence on what a comma in them means. Every
/// failure is an InputError that names the file and the line.
class NumberReader {
public:
  explicit NumberReader(std::string file_name) : name(std::move(file_name)) {}

  /// A finite number.
  double read(const std::string &cell, std::size_t line);

  /// Refuses a file in which every comma might group thousands.
  void finish() const;

  [[noreturn]] void fail(std::size_t line, const std::string &fault) const;

private:
  std::string name;
  bool has_point = false;
  bool comma_is_decimal = false;
  std::size_t line_with_comma = 0;
};

} // namespace wavebound::columns
