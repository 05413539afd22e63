#pragma once

#include <wavebound/stepping/step_block.h>
#include <wavebound/time/time_basis.h>

namespace wavebound {

/// The sequences of a block at all nodes, by their coefficients in a basis of time.
class CompressedBlock {
public:
  using Sequence = StepBlock::Sequence;

  /// It keeps these sequences. With `measure` it finds what it drops of them.
  CompressedBlock(const Space &finite_element_space, const std::vector<Sequence> &sequences,
                  bool measure);

  /// Collective.
  void compress(const StepBlock &block, TimeBasis new_basis);

  [[nodiscard]] const TimeBasis &basis() const { return *time_basis; }
  [[nodiscard]] ConstRows coefficients(Sequence sequence) const;

  /// The norms of a velocity in the domain and on the absorbing boundary.
  enum Norm { in_domain, on_boundary, n_norms };
  /// For each step, at least the norm of what was dropped. Zero for a sequence that is not kept.
  [[nodiscard]] Vector dropped(Sequence sequence, Norm norm) const;

private:
  struct Field {
    RowBuffer coefficients;
    /// A column for each Norm.
    Matrix dropped;
  };
  void compress(const StepBlock &block, Sequence sequence, Field &field) const;

  const Space &space;
  /// For each Norm, the diagonal of a matrix that is at least its own on the owned cells. Empty if
  /// nothing is measured.
  Matrix weights;
  std::optional<TimeBasis> time_basis;
  std::map<Sequence, Field> fields;
};

} // namespace wavebound
