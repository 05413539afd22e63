#pragma once

#include <wavebound/estimate/compressed_block.h>
#include <wavebound/estimate/dropped_part.h>
#include <wavebound/load/load.h>

namespace wavebound {

/// Chooses for each block how much of it may be dropped, and compresses it in time.
class TimeCompression {
public:
  /// Whether an estimate can be compressed, or with `for_bounds` the bounds. Collective.
  static bool fits(const Space &space, const Load &load, bool for_bounds);

  struct Settings {
    /// With the constants it serves the bounds, and without them the estimate alone.
    std::optional<DualityConstants> constants;
    /// The share by which the bounds may grow.
    double share;
    double largest_damping;
    bool absorbs;
  };
  TimeCompression(const Space &finite_element_space, const Load &source, const Settings &settings);

  /// Null if the block has no basis that would pay. `bound` is the largest one so far. Collective.
  [[nodiscard]] const CompressedBlock *compress(const StepBlock &block, double bound);
  /// Takes the products of that block, summed over the ranks.
  void finish(const DomainProducts &products, const IntervalRange &range);

  /// Of that block. Null for the estimate alone.
  [[nodiscard]] const DroppedPart *dropped() const { return for_bounds ? &*for_bounds : nullptr; }

private:
  const Space &space;
  const Load &load;
  Settings options;
  CompressedBlock compressed;
  std::optional<DroppedPart> for_bounds;

  /// Of the last block: whether it was compressed, and the size of its accelerations.
  bool has_basis = false;
  double acceleration = 0;
  /// The share of the accelerations that the estimate may drop.
  double tolerance = 1e-6;
  /// max c_K √μ / k, which is about what turns a load into a residual.
  double load_to_residual;
};

} // namespace wavebound
