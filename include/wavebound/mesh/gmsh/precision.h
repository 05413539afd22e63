#pragma once

#include <wavebound/base/point.h>

#include <vector>

namespace wavebound::gmsh {

/// How a file has rounded its coordinates, as far as their digits show.
class Precision {
public:
  explicit Precision(const std::vector<Point> &positions);

  /// How far this may have moved a node.
  [[nodiscard]] double rounding(const Point &position) const;

private:
  /// No program prints fewer than these. A shorter number is a round one.
  int significant_digits = 5;
  int decimals = 2;
  bool single_precision = true;
};

} // namespace wavebound::gmsh
