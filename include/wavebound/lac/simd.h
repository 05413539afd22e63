#pragma once

#include <array>
#include <cstring>

namespace wavebound {

#if defined(__AVX512F__)
constexpr int lanes = 8;
#elif defined(__AVX__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif

/// One SIMD register. Distributions build deal.II's VectorizedArray with a single lane.
using Pack = double __attribute__((vector_size(lanes * sizeof(double))));

inline Pack load_pack(const double *address) {
  Pack pack;
  std::memcpy(&pack, address, sizeof(pack));
  return pack;
}

inline void store_pack(double *address, const Pack pack) {
  std::memcpy(address, &pack, sizeof(pack));
}

/// 0, 1, 2, … Comparing them selects lanes without a store, which a later load would wait for.
inline Pack lane_numbers() {
  constexpr std::array<double, 8> numbers{0, 1, 2, 3, 4, 5, 6, 7};
  return load_pack(numbers.data());
}

/// The smallest multiple of the lane count that is at least n.
constexpr int padded(const int n) {
  return (n + lanes - 1) / lanes * lanes;
}

} // namespace wavebound
