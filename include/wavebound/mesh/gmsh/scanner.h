#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace wavebound::gmsh {

/// Reads the words and numbers of an MSH file, and throws an InputError with the place if it
/// cannot.
class Scanner {
public:
  explicit Scanner(std::string_view file_content) : content(file_content) {}

  /// Whether only white space is left.
  bool at_end();

  /// Reads "$Name" and returns the name. A section starts as text.
  std::string_view begin_section();
  void end_section();
  void skip_section();

  /// Reads the integer 1 that gives the byte order, and marks the file as binary.
  void read_binary_marker(std::uint64_t bytes_of_size);
  /// In a binary file, the numbers from the next line to the end of the section are binary.
  void begin_data();
  [[nodiscard]] bool is_binary() const { return binary_file; }

  std::string_view word();
  std::string_view rest_of_line();

  /// What the format calls int, size_t and double. As text, an int may have 64 bits.
  std::int64_t integer();
  std::uint64_t size();
  double real();

  /// A size that counts items still to come, checked against the bytes that are left.
  std::size_t count() { return checked_count(size()); }
  [[nodiscard]] std::size_t checked_count(std::uint64_t n_items) const;

  [[noreturn]] void fail(const std::string &cause_and_remedy) const;
  [[noreturn]] void fail_damaged(const std::string &cause) const;

private:
  template <typename Text, typename Binary>
  Text number(const char *expected);
  template <typename Number>
  Number binary_number();
  [[noreturn]] void fail_truncated() const;

  std::string_view content;
  std::size_t position = 0;
  std::string_view section;
  bool binary_file = false;
  bool binary_data = false;
  bool swap_bytes = false;
  bool short_sizes = false;
};

/// A short, printable and quoted form of a piece of the file, for messages.
std::string excerpt(std::string_view text);

} // namespace wavebound::gmsh
