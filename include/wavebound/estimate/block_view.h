#pragma once

#include <wavebound/estimate/compressed_block.h>
#include <wavebound/load/load.h>

namespace wavebound {

/// A block as the estimator reads it: step by step, or compressed in time.
class BlockView {
public:
  /// `compression` may be null.
  BlockView(const Space &finite_element_space, const StepBlock &steps, const Load &load,
            const CompressedBlock *compression);

  [[nodiscard]] const IntervalRange &intervals() const { return block.intervals(); }
  [[nodiscard]] bool is_zero_on(const std::size_t cell) const { return block.is_zero_on(cell); }

  /// Null if the columns are the steps.
  [[nodiscard]] const TimeBasis *basis() const {
    return compressed != nullptr ? &compressed->basis() : nullptr;
  }
  [[nodiscard]] int width() const { return coefficients.rows().width; }

  /// Load::coefficients(), in the view's columns and step by step.
  [[nodiscard]] ConstRows source_coefficients() const { return coefficients.rows(); }
  [[nodiscard]] ConstRows source_steps() const { return wavelets.rows(); }

  /// At a cell's nodes.
  void gather(StepBlock::Sequence sequence, std::size_t cell, Rows values) const;

private:
  const Space &space;
  const StepBlock &block;
  const CompressedBlock *compressed;
  RowBuffer wavelets, coefficients;
};

} // namespace wavebound
