#pragma once

#include <wavebound/base/errors.h>
#include <wavebound/input/parameters.h>

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace wavebound {

/// The real numbers that a parameter takes. A fraction lies strictly between 0 and 1.
enum class Range { any, nonnegative, positive, fraction };

/// A # within a word may belong to a name, or start a comment. These are the whole value, and then
/// ever shorter parts of it that end before a #.
std::vector<std::string> readings_of_hash(const std::string &value);

/// The value of one parameter as text, and where it comes from. Every conversion throws an
/// InputError that names that place.
struct Setting {
  Key key;
  /// As written, with any quotes.
  std::string value;
  /// "case.prm, line 3", or "--set".
  std::string origin;
  /// What relative paths start from.
  std::filesystem::path directory;

  /// The value without quotes around the whole.
  [[nodiscard]] std::string text() const;

  [[nodiscard]] bool is_default() const;
  [[nodiscard]] bool is_automatic() const;

  /// A real number may be arithmetic, such as 2*pi.
  [[nodiscard]] double number(Range range) const;
  /// Empty for the default, which is a word such as "automatic".
  [[nodiscard]] std::optional<double> optional_number(Range range) const;
  [[nodiscard]] std::vector<double> numbers(Range range) const;

  [[nodiscard]] int integer(int min, int max) const;
  [[nodiscard]] std::vector<int> integers(int min, int max) const;

  /// The same conversions for a part of the value.
  [[nodiscard]] double number(const std::string &part, Range range) const;
  [[nodiscard]] std::vector<double> numbers(const std::string &part, Range range) const;
  [[nodiscard]] int integer(const std::string &part, int min, int max) const;

  template <typename Value>
  [[nodiscard]] Value choice(const std::vector<std::pair<std::string, Value>> &options) const {
    std::vector<std::string> names;
    names.reserve(options.size());
    for (const auto &option : options)
      names.push_back(option.first);
    return options[index_among(names)].second;
  }

  /// The list with an entry for each axis, if it has that many or just one.
  template <typename Value>
  [[nodiscard]] std::vector<Value> for_each_axis(std::vector<Value> list, const int dim) const {
    check_axes(list.size(), dim);
    list.resize(dim, Value(list.front()));
    return list;
  }

  /// Refuses a value other than the default. `reason` completes "this has no effect".
  void expect_default(const std::string &reason) const;

  [[noreturn]] void fail(const std::string &fault) const;

  /// Calls `work`, and adds the place of this setting to the message of an InputError.
  template <typename Work>
  auto blame(const Work &work) const {
    try {
      return work();
    } catch (const InputError &error) {
      fail(error.what());
    }
  }

  /// Calls `work` with the longest of the readings_of_hash() that it does not refuse.
  template <typename Work>
  auto read_labels(const Work &work) const {
    const std::vector<std::string> readings = readings_of_hash(value);
    for (std::size_t i = 0; i < readings.size() && readings.size() > 1; ++i)
      try {
        return work(Setting{key, readings[i], origin, directory});
      } catch (const InputError &) {
        continue;
      }
    return work(*this);
  }

private:
  [[nodiscard]] std::size_t index_among(const std::vector<std::string> &names) const;
  void check_axes(std::size_t size, int dim) const;
};

/// The items of a list. A separator after the last is allowed, and an empty text has no items.
std::vector<std::string> list_items(const std::string &text, char separator = ',');

/// The same, except that a comma between the arguments of a function separates nothing.
std::vector<std::string> number_items(const std::string &text);

/// Whether more parentheses open than close.
bool is_unfinished(std::string_view text);

/// The value of a number, or of a formula without variables.
std::optional<double> to_real(const std::string &text);

} // namespace wavebound
