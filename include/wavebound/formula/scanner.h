#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace wavebound::formula {

/// Reads a formula's text symbol by symbol, and reports faults with their place.
class Scanner {
public:
  explicit Scanner(const std::string_view formula) : text(formula) {}

  /// The position of the next symbol.
  std::size_t position();
  bool at_end() { return position() == text.size(); }

  /// Each of these moves on if the next symbol is of its kind.
  bool accept(std::string_view symbol);
  std::optional<double> number();
  std::optional<std::string> name();

  /// A path, quoted or not, up to the parenthesis that closes table( or to a last comma that a
  /// number follows.
  std::string path();

  void expect(std::string_view symbol);

  [[nodiscard]] std::string_view since(const std::size_t start) const {
    return text.substr(start, next - start);
  }

  /// Explains why the next symbol cannot stand where `wanted` should.
  [[noreturn]] void reject(const std::string &wanted);
  [[noreturn]] void fail(std::size_t place, const std::string &fault) const;

private:
  std::string_view text;
  std::size_t next = 0;
};

} // namespace wavebound::formula
