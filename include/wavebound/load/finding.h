#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/base/point.h>

#include <tuple>

namespace wavebound {

/// A jump of the data below this share of their peak counts as the round-off of their formulas.
constexpr double negligible_jump = 1e-8;

/// Where and when something is largest. Ties do not depend on the partition.
struct Finding {
  double size = 0;
  Point point{};
  double time = 0;

  void update(const Finding &other) {
    if (other.size > size ||
        (other.size == size && std::tie(other.time, other.point) < std::tie(time, point)))
      *this = other;
  }

  void reduce(const Communicator &comm) {
    for (const Finding &other : comm.gather_all(std::vector<Finding>{*this}))
      update(other);
  }
};

} // namespace wavebound
