#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

namespace wavebound {

/// Folds a word into a hash, with the finaliser of SplitMix64. The result is the same on every
/// platform, as checkpoints and reproducible random vectors need.
constexpr std::uint64_t mix(const std::uint64_t hash, const std::uint64_t word) {
  std::uint64_t z = (hash ^ word) + 0x9e3779b97f4a7c15 + (hash << 1);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

inline std::uint64_t mix_real(const std::uint64_t hash, const double number) {
  // Adding zero turns −0 into 0.
  const double normalized = number + 0.;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &normalized, sizeof(bits));
  return mix(hash, bits);
}

/// For unordered containers whose keys are lists of integers.
struct ListHash {
  template <typename List>
  std::size_t operator()(const List &list) const {
    std::uint64_t hash = 0;
    for (const auto entry : list)
      hash = mix(hash, static_cast<std::uint64_t>(entry));
    return hash;
  }
};

/// A number in (0, 1] from a hash.
inline double uniform_number(const std::uint64_t hash) {
  return (static_cast<double>(hash >> 11) + 1) * 0x1p-53;
}

/// A standard normal number that depends on the seed alone (Box–Muller).
inline double standard_normal(const std::uint64_t seed) {
  return std::sqrt(-2 * std::log(uniform_number(mix(seed, 1)))) *
         std::cos(2 * M_PI * uniform_number(mix(seed, 2)));
}

} // namespace wavebound
