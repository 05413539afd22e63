#pragma once

#include <wavebound/exact/exact_solution.h>

namespace wavebound {

/// A solution that is given as a formula. It is expanded by cross approximation on the `probes`,
/// which must cover the domain: the χⱼ combine u at a few times, and the aⱼ u at a few points.
std::unique_ptr<ExactSolution> make_formula_solution(const Expression &formula, int dim,
                                                     bool from_rest, std::vector<Point> probes);

} // namespace wavebound
