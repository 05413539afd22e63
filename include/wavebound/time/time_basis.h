#pragma once

#include <wavebound/lac/rows.h>

#include <array>
#include <optional>

namespace wavebound {

/// A few orthonormal sequences that span, to a tolerance, all the sequences of a block.
///
/// A wave that the step resolves has few independent values in a block. Whatever is linear in the
/// steps then need only be applied to its coefficients in this basis.
class TimeBasis {
public:
  /// `basis` has a column for each sequence, and `width` is that of the block.
  TimeBasis(const Matrix &basis, int width);

  [[nodiscard]] int size() const { return columns.rows().width; }
  [[nodiscard]] int n_steps() const { return length; }

  /// A row for each basis sequence.
  [[nodiscard]] ConstRows sequences() const { return rows.rows(); }
  /// The products of the sequences' differences of order 1 or 2, summed over the steps.
  [[nodiscard]] const Matrix &difference_products(const int order) const {
    return of_differences[order - 1];
  }

  /// From steps to coefficients, and back.
  void compress(ConstRows steps, int n_rows, Rows coefficients) const;
  [[nodiscard]] RowBuffer expand(ConstRows coefficients, int n_rows) const;

private:
  int length;
  RowBuffer rows;
  RowBuffer columns;
  std::array<Matrix, 2> of_differences;
};

/// Orthonormal columns that leave a Frobenius norm of at most 1 of the rows of `samples`. Their
/// number is a multiple of the lane count. Empty if it would exceed `max_size`.
Matrix spanning_sequences(const Matrix &samples, int max_size);

} // namespace wavebound
