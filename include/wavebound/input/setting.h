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

  [[nodiscard]] double number(Range range) const;
  /// Empty for the default, which is a word such as "automatic".
  [[nodiscard]] std::optional<double> optional_number(Range range) const;
  [[nodiscard]] std::vector<double> numbers(Range range) const;

  [[nodiscard]] int integer(int min, int max) const;
  [[nodiscard]] std::vector<int> integers(int min, int max) const;

  /// The same conversions for a part of the value.
  [[nodiscard]] double number(const std::string &part, Range range) const;
  [[nodiscard]] std::vector<double> numbers(const std::string &part, Range range) const;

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

private:
  [[nodiscard]] std::size_t index_among(const std::vector<std::string> &names) const;
  [[nodiscard]] int integer(const std::string &part, int min, int max) const;
  void check_axes(std::size_t size, int dim) const;
};

/// The items of a list. A separator after the last is allowed, and an empty text has no items.
std::vector<std::string> list_items(const std::string &text, char separator = ',');

} // namespace wavebound
