#include <wavebound/base/words.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <limits>
#include <numeric>

namespace wavebound::words {
namespace {

struct Quotes {
  std::string_view open, close;
};
constexpr std::array<Quotes, 5> all_quotes{
    {{"\"", "\""}, {"'", "'"}, {"“", "”"}, {"‘", "’"}, {"„", "“"}}};

const Quotes *quotes_at(const std::string_view text, const std::size_t start) {
  for (const Quotes &quotes : all_quotes)
    if (text.substr(start, quotes.open.size()) == quotes.open)
      return &quotes;
  return nullptr;
}

bool is_digit(const char c) {
  return c >= '0' && c <= '9';
}

char to_lower(const char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

} // namespace

std::string trim(const std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first == text.npos)
    return {};
  return std::string(text.substr(first, text.find_last_not_of(' ') + 1 - first));
}

std::string normalize(const std::string_view text) {
  std::string result;
  for (const char c : trim(text))
    if (c != ' ' || result.back() != ' ')
      result += to_lower(c);
  return result;
}

std::size_t skip_quotation(const std::string_view text, const std::size_t start) {
  const Quotes *quotes = quotes_at(text, start);
  if (!quotes || (start > 0 && std::isalnum(static_cast<unsigned char>(text[start - 1]))))
    return start;
  // The bound keeps a long line of unmatched quotes from taking quadratic time.
  constexpr std::size_t longest = 20'000;
  const std::size_t close =
      text.substr(0, start + longest).find(quotes->close, start + quotes->open.size());
  return close == text.npos ? start : close + quotes->close.size();
}

std::string unquote(const std::string_view text) {
  std::string trimmed = trim(text);
  if (trimmed.empty() || skip_quotation(trimmed, 0) != trimmed.size())
    return trimmed;
  const auto [open, close] = *quotes_at(trimmed, 0);
  return trimmed.substr(open.size(), trimmed.size() - open.size() - close.size());
}

std::string quote(const std::string &text) {
  for (const auto &[open, close] : all_quotes)
    if (text.find(close) == text.npos)
      return std::string(open) + text + std::string(close);
  return text;
}

std::vector<std::string> split(const std::string_view text, const char separator) {
  std::vector<std::string> pieces;
  std::size_t start = 0;
  for (std::size_t i = 0; i < text.size(); i = std::max(i + 1, skip_quotation(text, i)))
    if (text[i] == separator) {
      pieces.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  pieces.push_back(trim(text.substr(start)));
  return pieces;
}

std::string join(const std::vector<std::string> &parts, const std::string &separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i)
    text += (i > 0 ? separator : "") + parts[i];
  return text;
}

std::optional<double> to_number(const std::string_view text) {
  constexpr std::string_view minus = "−";
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text.substr(i, minus.size()) == minus) {
      plain += '-';
      i += minus.size() - 1;
    } else if (text.substr(i, 2) == "\xEF\xBC" && i + 2 < text.size()) {
      // The full-width forms U+FF01 to U+FF3F follow the order of ASCII.
      i += 2;
      plain += static_cast<char>(' ' + (text[i] & 0x3F));
    } else
      plain += to_lower(text[i]) == 'd' ? 'e' : text[i];
  if (plain.size() > 1 && plain[0] == '+' && plain[1] != '-')
    plain.erase(0, 1);

  double number = 0;
  const char *end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, number);
  if (stop != end || error == std::errc::invalid_argument)
    return std::nullopt;
  if (error == std::errc::result_out_of_range) {
    const bool underflow = normalize(plain).find("e-") != plain.npos;
    return underflow ? 0 : std::numeric_limits<double>::infinity();
  }
  return number;
}

bool has_comma_between_digits(const std::string_view text) {
  for (std::size_t i = 1; i + 1 < text.size(); ++i)
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]))
      return true;
  return false;
}

std::size_t edit_distance(const std::string_view a, const std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (c != b[j - 1]);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::string cite(const std::string_view text) {
  std::size_t length = 80;
  if (text.size() <= length)
    return '"' + std::string(text) + '"';
  // Do not cut a UTF-8 sequence.
  while (length > 0 && (text[length] & 0xC0) == 0x80)
    --length;
  return '"' + std::string(text.substr(0, length)) + "...\"";
}

} // namespace wavebound::words
