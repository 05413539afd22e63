#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Small tools for taking a line of users' text apart.
namespace wavebound::words {

std::string trim(std::string_view text);

/// Trimmed, in lower case and with single spaces: the form in which keys and choices are compared.
std::string normalize(std::string_view text);

/// The position after the quotation that opens at `start`, or `start` if none opens there. Straight
/// and typographic quotes count; an apostrophe within a word, or an unmatched quote, does not.
std::size_t skip_quotation(std::string_view text, std::size_t start);

/// The trimmed text, without its quotes if it is one quotation.
std::string unquote(std::string_view text);

/// The text within quotes that it does not hold itself.
std::string quote(const std::string &text);

/// The trimmed pieces between those separators that are outside quotes.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string> &parts, const std::string &separator = ", ");

/// The number that the whole text spells, in any locale. It need not be finite. Fortran's exponents
/// (1.5D-3), full-width digits and the typographic minus are understood.
std::optional<double> to_number(std::string_view text);

/// Whether a comma stands directly between two digits.
bool has_comma_between_digits(std::string_view text);

/// The number of characters to insert, delete or replace to turn one text into the other.
std::size_t edit_distance(std::string_view a, std::string_view b);

/// The text within quotes for a message, shortened if it is long.
std::string cite(std::string_view text);

} // namespace wavebound::words
