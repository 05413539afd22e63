#pragma once

#include <wavebound/load/load.h>
#include <wavebound/stepping/step_block.h>
#include <wavebound/time/time_basis.h>

namespace wavebound {

/// A few sequences that have the span and, roughly, the norms of those at all nodes of a block
/// (Clarkson and Woodruff's count sketch). But for round-off it does not depend on the partition.
class BlockSketch {
public:
  /// The source must be separable. Collective.
  BlockSketch(const Space &space, const StepBlock &block, const Load &load);

  /// About the root mean square over the steps of ‖A‖, and of ‖dA‖.
  [[nodiscard]] double acceleration() const;
  [[nodiscard]] double second_difference() const;

  /// A basis that leaves about this root mean square of ‖A‖, and nothing of the wavelets. Empty if
  /// it would not pay. Collective, and the same on all ranks.
  [[nodiscard]] std::optional<TimeBasis> find_basis(double allowed) const;

private:
  const Communicator &comm;
  int width;
  /// A column for each step.
  Matrix solutions, accelerations, sources;
};

} // namespace wavebound
