#pragma once

#include <wavebound/lac/rows.h>

#include <optional>

namespace wavebound {

/// A few orthonormal sequences that span, to a tolerance, all the sequences of a block.
///
/// A wave that the step resolves has few independent values in a block. Whatever is linear in the
/// steps then need only be applied to its coefficients in this basis.
class TimeBasis {
public:
  /// `samples` has a row for each sequence that is to be spanned, scaled so that what is left of
  /// them may have a Frobenius norm of 1. Empty if that takes more than `max_size` sequences.
  static std::optional<TimeBasis> find(const Matrix &samples, int max_size, int width);

  [[nodiscard]] int size() const { return columns.rows().width; }

  /// A row for each basis sequence.
  [[nodiscard]] ConstRows sequences() const { return rows.rows(); }

  /// From steps to coefficients.
  void compress(ConstRows steps, int n_rows, Rows coefficients) const;

private:
  TimeBasis(const Matrix &basis, int width);

  int n_steps;
  RowBuffer rows;
  RowBuffer columns;
};

} // namespace wavebound
