#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/scanner.h>

#include <algorithm>
#include <cmath>

namespace wavebound::formula {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr std::string_view name_characters =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";

bool is_among(const std::string_view text, const std::size_t i, const std::string_view set) {
  return i < text.size() && set.find(text[i]) != set.npos;
}

std::size_t skip(const std::string_view text, const std::size_t i, const std::string_view set) {
  return std::min(text.find_first_not_of(set, i), text.size());
}

} // namespace

std::size_t Scanner::position() {
  return next = skip(text, next, " \t\r\n");
}

bool Scanner::accept(const std::string_view symbol) {
  if (text.substr(position(), symbol.size()) != symbol)
    return symbol == "-" && accept("−");
  next += symbol.size();
  return true;
}

std::optional<double> Scanner::number() {
  const std::size_t start = position();
  next = skip(text, start, ".0123456789");
  if (next == start)
    return std::nullopt;
  const std::size_t exponent = next + 1 + is_among(text, next + 1, "+-");
  if (is_among(text, next, "eEdD") && is_among(text, exponent, digits))
    next = skip(text, exponent, digits);
  const std::optional<double> value = words::to_number(since(start));
  if (!value || !std::isfinite(*value))
    fail(start, words::cite(since(start)) + " is not a finite number. Correct it.");
  return value;
}

std::optional<std::string> Scanner::name() {
  const std::size_t start = position();
  next = skip(text, start, name_characters);
  if (next == start)
    return std::nullopt;
  return std::string(since(start));
}

std::string Scanner::path() {
  const std::size_t start = position();
  next = words::skip_quotation(text, start);
  if (next == start) {
    for (int depth = 0; next < text.size() && (depth > 0 || text[next] != ')'); ++next)
      depth += (text[next] == '(') - (text[next] == ')');
    const std::string_view all = since(start);
    const std::size_t comma = all.rfind(',');
    if (comma != all.npos && (all.find('.') < comma || is_among(all, comma + 1, " ")) &&
        all.find_first_not_of(" 0123456789.eE+-*/", comma + 1) == all.npos)
      next = start + comma;
  }
  std::string result = words::unquote(since(start));
  if (result.empty())
    reject("the name of a file");
  return result;
}

void Scanner::expect(const std::string_view symbol) {
  if (!accept(symbol))
    reject(words::cite(symbol));
}

void Scanner::reject(const std::string &wanted) {
  if (at_end())
    fail(next, concat("the formula ends where ", wanted, " should follow. Complete it."));
  std::string remedy = "Correct the formula.";
  if (next > 0 && words::has_comma_between_digits(text.substr(next - 1, 3)))
    fail(next, "this looks like a decimal comma. Write a decimal point, as in 0.5.");
  if (next > 0 && text.substr(next - 1, 2) == "**")
    remedy = "Write a power with ^.";
  else if (text[next] == '=')
    remedy = "Give the right-hand side only, and compare with ==.";
  else if (is_among(text, next, name_characters) || text[next] == '(')
    remedy = "Write a product with *.";
  fail(next,
       concat("expected ", wanted, " but found ", words::cite(text.substr(next)), ". ", remedy));
}

void Scanner::fail(const std::size_t place, const std::string &fault) const {
  const auto starts_character = [](const char byte) { return (byte & 0xC0) != 0x80; };
  const auto column = 1 + std::count_if(text.begin(), text.begin() + place, starts_character);
  throw InputError(concat("In ", words::cite(text), ", at character ", column, ": ", fault));
}

} // namespace wavebound::formula
