#pragma once

#include <wavebound/load/load.h>
#include <wavebound/stepping/step_block.h>
#include <wavebound/time/time_basis.h>

#include <cmath>

namespace wavebound {

/// A few sequences that have the span and, roughly, the norms of those at all nodes of a block
/// (Clarkson and Woodruff's count sketch). But for round-off it does not depend on the partition.
class BlockSketch {
public:
  /// The source must be separable. Collective.
  BlockSketch(const Space &space, const StepBlock &block, const Load &load, bool with_boundary);

  /// About the root mean square over the steps of ‖A‖, and of ‖dA‖. Each step has the weight
  /// exp(−damping · t), for its time t within the block.
  [[nodiscard]] double acceleration(double damping) const;
  [[nodiscard]] double second_difference(double damping) const;

  /// Root mean squares over the steps: of ‖A‖, and of ‖V‖ and ‖Y‖ on the absorbing boundary.
  struct Tolerances {
    double acceleration;
    double boundary_velocity = HUGE_VAL, boundary_solution = HUGE_VAL;
  };
  /// A basis that leaves about this much, and of the wavelets only round-off. Empty if it would not
  /// pay. Collective, and the same on all ranks.
  [[nodiscard]] std::optional<TimeBasis> find_basis(const Tolerances &allowed) const;

private:
  const Communicator &comm;
  int width;
  double time_step;
  /// A column for each step.
  Matrix solutions, accelerations, sources;
  /// They have no rows without an absorbing boundary.
  Matrix boundary_solutions, boundary_velocities;
};

} // namespace wavebound
