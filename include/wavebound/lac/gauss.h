#pragma once

#include <vector>

namespace wavebound {

struct WeightedPoint {
  double point;
  double weight;
};

/// The n-point Gauss rule on [0, 1] for the weight (1 − x)^alpha.
const std::vector<WeightedPoint> &gauss_rule(int n, int alpha = 0);

/// The n-point Gauss–Lobatto rule on [0, 1].
std::vector<WeightedPoint> gauss_lobatto_rule(int n);

} // namespace wavebound
