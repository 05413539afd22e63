#pragma once

#include <wavebound/exact/exact_solution.h>
#include <wavebound/fe/space.h>
#include <wavebound/input/case.h>

namespace wavebound {

/// The solution of a benchmark, or the one that the user gave. Null if there is none.
std::unique_ptr<ExactSolution> make_exact_solution(const Case &given, const Space &space,
                                                   const TimeGrid &grid);

} // namespace wavebound
