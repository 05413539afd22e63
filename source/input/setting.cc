#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/expression.h>
#include <wavebound/input/setting.h>

#include <algorithm>
#include <cmath>

namespace wavebound {
namespace {

/// Whether two neighbours in the list could as well be one number with a decimal comma.
bool may_have_decimal_comma(const std::string &list) {
  for (std::size_t i = 1; i < list.size(); ++i)
    if (words::has_comma_between_digits(list.substr(i - 1, 3))) {
      const std::size_t before = list.find_last_not_of("0123456789", i - 1);
      const std::size_t after = list.find_first_not_of("0123456789", i + 1);
      if ((before == list.npos || list[before] != '.') &&
          (after == list.npos || list[after] != '.'))
        return true;
    }
  return false;
}

std::string outside_parentheses(const std::string &text) {
  std::string result;
  int depth = 0;
  for (const char c : text) {
    depth += (c == '(') - (c == ')');
    result += depth > 0 ? ' ' : c;
  }
  return result;
}

/// Throws an InputError that says what is wrong with the formula.
double evaluate_arithmetic(const std::string &text) {
  return Expression(text, {0, false, {}}).value({}, 0);
}

} // namespace

std::vector<std::string> readings_of_hash(const std::string &value) {
  constexpr std::size_t most = 20;
  std::vector<std::string> readings;
  for (std::size_t i = 0; i < value.size() && readings.size() < most;
       i = std::max(i + 1, words::skip_quotation(value, i)))
    if (value[i] == '#' && i > 0)
      readings.push_back(words::trim(value.substr(0, i)));
  readings.push_back(value);
  return {readings.rbegin(), readings.rend()};
}

bool is_unfinished(const std::string_view text) {
  return std::count(text.begin(), text.end(), '(') > std::count(text.begin(), text.end(), ')');
}

std::vector<std::string> number_items(const std::string &text) {
  std::vector<std::string> items;
  std::ptrdiff_t depth = 0;
  for (const std::string &piece : list_items(text)) {
    if (depth > 0)
      items.back() += ", " + piece;
    else
      items.push_back(piece);
    depth +=
        std::count(piece.begin(), piece.end(), '(') - std::count(piece.begin(), piece.end(), ')');
  }
  return items;
}

std::optional<double> to_real(const std::string &text) {
  if (const std::optional<double> number = words::to_number(text))
    return number;
  try {
    return evaluate_arithmetic(text);
  } catch (const InputError &) {
    return std::nullopt;
  }
}

std::vector<std::string> list_items(const std::string &text, const char separator) {
  std::vector<std::string> items = words::split(text, separator);
  if (items.back().empty())
    items.pop_back();
  return items;
}

std::string Setting::text() const {
  return words::trim(words::unquote(value));
}

bool Setting::is_default() const {
  const std::string_view standard = declaration(key).default_value;
  const std::optional<double> standard_number = words::to_number(standard);
  if (!standard_number)
    return words::normalize(text()) == standard;
  const std::vector<std::string> items = words::split(text(), ',');
  return std::all_of(items.begin(), items.end(),
                     [&](const std::string &item) { return to_real(item) == standard_number; });
}

bool Setting::is_automatic() const {
  return words::normalize(text()) == "automatic";
}

double Setting::number(const std::string &part, const Range range) const {
  if (part.empty())
    fail("a number is missing. Add it.");
  const std::optional<double> result = to_real(words::unquote(part));
  if (!result && words::has_comma_between_digits(outside_parentheses(part)))
    fail(words::cite(part) + " has a decimal comma, or is a list. Give one number, with a decimal "
                             "point and without separators of thousands.");
  if (!result || !std::isfinite(*result)) {
    std::string fault = words::cite(part) +
                        " is not a finite number. Write it like 0.5, 1e-3 or 2*pi, "
                        "without a unit, and separate the numbers of a list by commas.";
    if (!result && part.find_first_of("*^(") != part.npos)
      try {
        evaluate_arithmetic(words::unquote(part));
      } catch (const InputError &error) {
        fault += concat(" ", error.what());
      }
    fail(fault);
  }
  if (range == Range::nonnegative && *result < 0)
    fail(part + " is negative. Give 0 or more.");
  if (range == Range::positive && *result <= 0)
    fail(part + " is not positive. Give a number above 0.");
  if (range == Range::fraction && (*result <= 0 || *result >= 1))
    fail(part + " is out of range. Give a number above 0 and below 1.");
  return *result;
}

double Setting::number(const Range range) const {
  return number(text(), range);
}

std::optional<double> Setting::optional_number(const Range range) const {
  if (is_default())
    return std::nullopt;
  if (!to_real(text()) && text().find_first_of("0123456789") == std::string::npos)
    fail(concat(words::cite(text()), " is not understood. Give a number, or \"",
                declaration(key).default_value, "\"."));
  return number(range);
}

std::vector<double> Setting::numbers(const std::string &part, const Range range) const {
  if (may_have_decimal_comma(outside_parentheses(part)))
    fail(words::cite(part) + " may hold a decimal comma. Write a decimal point (0.5), or a space "
                             "after a comma that separates two numbers (0, 5).");
  std::vector<double> result;
  for (const std::string &item : number_items(part))
    result.push_back(number(item, range));
  return result;
}

std::vector<double> Setting::numbers(const Range range) const {
  return numbers(text(), range);
}

int Setting::integer(const std::string &part, const int min, const int max) const {
  const double result = number(part, Range::any);
  // 4*4 or 1-3 might mean a grid or a range, so whole numbers are not arithmetic.
  if (!words::to_number(words::unquote(part)) || result != std::floor(result) || result < min ||
      result > max)
    fail(concat(part, " is not allowed. Give a whole number from ", min, " to ", max, "."));
  return static_cast<int>(result);
}

int Setting::integer(const int min, const int max) const {
  return integer(text(), min, max);
}

std::vector<int> Setting::integers(const int min, const int max) const {
  std::vector<int> result;
  for (const std::string &item : list_items(text()))
    result.push_back(integer(item, min, max));
  return result;
}

std::size_t Setting::index_among(const std::vector<std::string> &names) const {
  const auto found = std::find(names.begin(), names.end(), words::normalize(text()));
  if (found == names.end())
    fail(concat(words::cite(text()), " is not a choice. Give one of: ", words::join(names), "."));
  return found - names.begin();
}

void Setting::check_axes(const std::size_t size, const int dim) const {
  if (size != 1 && size != static_cast<std::size_t>(dim))
    fail(concat("the list has ", size, " values, but the mesh is ", dim,
                "D. Give one value for each axis, or one for all."));
}

void Setting::expect_default(const std::string &reason) const {
  if (!is_default())
    fail(concat("this has no effect ", reason, ". Remove it, or change the other setting."));
}

void Setting::fail(const std::string &fault) const {
  throw InputError(concat(origin, ", ", full_name(key), ": ", fault));
}

} // namespace wavebound
