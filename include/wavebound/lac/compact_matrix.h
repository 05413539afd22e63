#pragma once

#include <wavebound/lac/rows.h>

#include <vector>

namespace wavebound {

/// A small matrix that acts on rows, and skips its zeros if it has enough of them.
class CompactMatrix {
public:
  CompactMatrix() = default;

  /// An entry counts as zero if it is round-off beside both its row and its column.
  CompactMatrix(RowMatrix matrix, bool look_for_zeros);
  /// The same for a matrix that is stored by rows, in the memory that is there.
  void assign(const MatrixView &matrix, bool look_for_zeros);

  [[nodiscard]] const RowMatrix &dense() const { return entries; }
  [[nodiscard]] int n_rows() const { return static_cast<int>(entries.rows()); }

  /// y = A x, over the width of y.
  void apply(ConstRows x, Rows y) const;

  /// y += Aᵀ x.
  void add_transposed(ConstRows x, Rows y) const;

  [[nodiscard]] std::size_t bytes() const;

private:
  struct Nonzero {
    double value;
    std::size_t column;
  };

  void find_zeros();

  template <int n_packs>
  void apply_to_strip(ConstRows x, Rows y, int first_column) const;

  RowMatrix entries;
  /// Both are empty for a dense matrix.
  std::vector<Nonzero> nonzeros;
  std::vector<unsigned int> row_ends;
};

} // namespace wavebound
