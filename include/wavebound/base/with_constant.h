#pragma once

#include <type_traits>

namespace wavebound {

/// Calls a generic function with a run-time number from `first` to `last` as a constant.
template <int first, int last, typename Function>
decltype(auto) with_constant(const int number, const Function &function) {
  if constexpr (first < last)
    if (number > first)
      return with_constant<first + 1, last>(number, function);
  return function(std::integral_constant<int, first>());
}

constexpr int power(const int base, const int exponent) {
  int result = 1;
  for (int i = 0; i < exponent; ++i)
    result *= base;
  return result;
}

} // namespace wavebound
