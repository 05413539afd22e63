#pragma once

#include <wavebound/load/load.h>
#include <wavebound/stepping/step_block.h>
#include <wavebound/time/time_basis.h>

namespace wavebound {

/// A block as the estimator reads it: step by step, or compressed in time.
class BlockView {
public:
  /// With a tolerance it looks for a time basis that holds the accelerations to that relative
  /// accuracy. The source must then be separable.
  BlockView(const Space &finite_element_space, const StepBlock &steps, const Load &load,
            std::optional<double> tolerance);

  [[nodiscard]] const IntervalRange &intervals() const { return block.intervals(); }
  [[nodiscard]] bool is_zero_on(const std::size_t cell) const { return block.is_zero_on(cell); }

  /// Null if the columns are the steps.
  [[nodiscard]] const TimeBasis *basis() const { return time_basis ? &*time_basis : nullptr; }
  [[nodiscard]] int width() const { return time_basis ? time_basis->size() : block.width(); }

  /// Load::coefficients().
  [[nodiscard]] ConstRows source_coefficients() const { return coefficients.rows(); }

  /// Yⁿ, Vⁿ or Aⁿ at a cell's nodes.
  using Gather = void (StepBlock::*)(std::size_t, Rows) const;
  void gather(Gather field, std::size_t cell, Rows values);

  /// With a tolerance: about Σₙ ‖Aⁿ‖² on this rank's cells and its halo.
  [[nodiscard]] double acceleration_square() const { return square; }

private:
  void find_basis(const Load &load, const Matrix &wavelets, double tolerance);

  const Space &space;
  const StepBlock &block;
  std::optional<TimeBasis> time_basis;
  double square = 0;
  RowBuffer coefficients;
  RowBuffer scratch;
};

} // namespace wavebound
