#pragma once

#include <wavebound/lac/gauss.h>

namespace wavebound {

/// Points s and weights that include the factor e^(−decay s).
using DampedRule = std::vector<WeightedPoint>;

/// A Gauss rule for ∫ g(s) e^(−decay s) ds over [from, to], in as many panels as the decay needs.
DampedRule damped_rule(double from, double to, double decay, int points_per_panel);

} // namespace wavebound
