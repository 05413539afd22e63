#pragma once

#include <wavebound/formula/formula.h>

#include <string_view>
#include <variant>
#include <vector>

namespace wavebound::formula {

/// A function that users can call with a fixed number of arguments.
struct Function {
  std::string_view name;
  std::size_t n_arguments;
  /// A primitive, or a formula in the arguments a and b.
  std::variant<Operation, std::string_view> definition;
  /// A function of t whose one argument is its peak frequency.
  bool is_wavelet = false;
};

const std::vector<Function> &functions();

} // namespace wavebound::formula
