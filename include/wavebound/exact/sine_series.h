#pragma once

#include <wavebound/exact/exact_solution.h>
#include <wavebound/mesh/box.h>

namespace wavebound {

// The benchmarks are posed in a box with a Dirichlet boundary and μ = κ = 1.

/// The solution for f = g(t) Π sin(mᵢ π (xᵢ − lowerᵢ)/lengthᵢ).
std::unique_ptr<ExactSolution> make_standing_wave(const Box &domain,
                                                  const std::array<int, 3> &mode_numbers);

/// The solution for f = g(t) exp(−|x|²) up to a final time, as a sine series with the given
/// relative accuracy.
std::unique_ptr<ExactSolution> make_propagating_wave(const Box &domain, double final_time,
                                                     double accuracy);

} // namespace wavebound
