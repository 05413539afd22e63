#pragma once

#include <wavebound/estimate/estimate.h>
#include <wavebound/fe/space.h>
#include <wavebound/mesh/local_refinement.h>

namespace wavebound {

/// What the next run should do to bring the bound down to a goal.
struct RefinementPlan {
  /// For each owned cell.
  std::vector<RefinementRequest> requests;
  /// The factor by which the space error should fall if the solution is smooth on the marked cells.
  double predicted_reduction = 1;
  /// The factor on the time step.
  double step_factor = 1;
};

/// How the bound is expected to answer to a plan.
struct Rates {
  /// The powers of the cell size and of the time step.
  double space;
  int time;
  /// The share of the predicted reduction, in logarithms, that earlier plans achieved.
  double efficiency;
  /// Whether dispersion calls for refining the largest cells, whatever their indicators.
  bool may_refine_broadly;
};

/// Splits the goal between the mesh and the time step, and acts on the parts that exceed their
/// share. The parts add up to the bound.
///
/// Cells are halved until their indicators are about equal. The plan aims at no more than
/// `most_cells`.
RefinementPlan plan_refinement(const Space &space, const Vector &indicators,
                               const Bounds::Parts &parts, double goal, const Rates &rates,
                               double most_cells);

} // namespace wavebound
