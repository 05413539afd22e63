#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/gmsh/scanner.h>

#include <algorithm>
#include <charconv>
#include <cstring>

namespace wavebound::gmsh {
namespace {

bool is_space(const char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

} // namespace

std::string excerpt(const std::string_view text) {
  constexpr std::size_t max_length = 40;
  std::string shown(text.substr(0, max_length));
  std::replace_if(
      shown.begin(), shown.end(), [](const char c) { return c < ' ' || c > '~'; }, '?');
  return '"' + shown + (text.size() > max_length ? "...\"" : "\"");
}

bool Scanner::at_end() {
  while (position < content.size() && is_space(content[position]))
    ++position;
  return position == content.size();
}

std::string_view Scanner::begin_section() {
  const std::string_view heading = word();
  if (heading.front() != '$' || heading.substr(0, 4) == "$End")
    fail_damaged("expected the start of a section but found " + excerpt(heading));
  section = heading.substr(1);
  return section;
}

void Scanner::end_section() {
  binary_data = false;
  const std::string expected = "$End" + std::string(section);
  const std::string_view found = word();
  if (found != expected && at_end())
    fail_truncated();
  if (found != expected)
    fail_damaged(concat("expected ", excerpt(expected), " but found ", excerpt(found)));
}

void Scanner::skip_section() {
  const std::string end = "$End" + std::string(section);
  while (word() != end)
    position = std::min(content.find("$End", position), content.size());
}

void Scanner::read_binary_marker(const std::uint64_t bytes_of_size) {
  if (bytes_of_size != 4 && bytes_of_size != 8)
    fail_damaged(concat("the data size is ", bytes_of_size, " instead of 4 or 8"));
  short_sizes = bytes_of_size == 4;
  binary_file = true;
  begin_data();
  const auto one = binary_number<std::int32_t>();
  swap_bytes = one == 1 << 24;
  if (one != 1 && !swap_bytes)
    fail_damaged("the mark of the byte order is missing");
}

void Scanner::begin_data() {
  if (!binary_file)
    return;
  position = std::min(content.find('\n', position), content.size() - 1) + 1;
  binary_data = true;
}

std::string_view Scanner::word() {
  if (at_end())
    fail_truncated();
  const std::size_t start = position;
  while (position < content.size() && !is_space(content[position]))
    ++position;
  return content.substr(start, position - start);
}

std::string_view Scanner::rest_of_line() {
  const std::size_t start = position;
  position = content.find_first_of("\r\n", position);
  if (position == std::string_view::npos)
    fail_truncated();
  return content.substr(start, position - start);
}

template <typename Number>
Number Scanner::binary_number() {
  std::array<char, sizeof(Number)> bytes;
  if (content.size() - position < bytes.size())
    fail_truncated();
  position += content.copy(bytes.data(), bytes.size(), position);
  if (swap_bytes)
    std::reverse(bytes.begin(), bytes.end());
  Number value;
  std::memcpy(&value, bytes.data(), bytes.size());
  return value;
}

template <typename Text, typename Binary>
Text Scanner::number(const char *expected) {
  if (binary_data)
    return binary_number<Binary>();
  const std::string_view text = word();
  if (position == content.size())
    fail_truncated();
  const char *const last = text.data() + text.size();
  Text value{};
  const auto [end, error] = std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), last, value);
  if (error != std::errc() || end != last)
    fail_damaged(concat("expected ", expected, " but found ", excerpt(text)));
  return value;
}

std::int64_t Scanner::integer() {
  return number<std::int64_t, std::int32_t>("an integer");
}

std::uint64_t Scanner::size() {
  const char *const expected = "a count or a label";
  return short_sizes ? number<std::uint64_t, std::uint32_t>(expected)
                     : number<std::uint64_t, std::uint64_t>(expected);
}

double Scanner::real() {
  return number<double, double>("a number");
}

std::size_t Scanner::checked_count(const std::uint64_t n_items) const {
  // No item is shorter than a digit and a space.
  const std::size_t bytes_left = content.size() - position;
  if (n_items > bytes_left / 2)
    fail(concat(n_items, " entries are announced, but the file ends ", bytes_left,
                " bytes later, so it is truncated or damaged. Save it again from Gmsh."));
  return n_items;
}

void Scanner::fail(const std::string &cause_and_remedy) const {
  const std::string_view before = content.substr(0, position);
  const std::string place =
      binary_file ? concat("byte ", position)
                  : concat("line ", 1 + std::count(before.begin(), before.end(), '\n'));
  throw InputError(concat(place, ": ", cause_and_remedy));
}

void Scanner::fail_damaged(const std::string &cause) const {
  fail(cause + ". The file is damaged: save it again from Gmsh.");
}

void Scanner::fail_truncated() const {
  fail(concat("the file ends inside the section ", excerpt(section),
              ", so it is truncated. Copy it again, or save it again from Gmsh."));
}

} // namespace wavebound::gmsh
