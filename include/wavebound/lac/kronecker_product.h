#pragma once

#include <wavebound/lac/rows.h>

#include <vector>

namespace wavebound {

/// A Kronecker product of small matrices, applied to rows one factor at a time. The index of the
/// first factor runs fastest.
class KroneckerProduct {
public:
  /// If there are several, each is square or has one row less.
  explicit KroneckerProduct(const std::vector<Matrix> &matrices);

  [[nodiscard]] KroneckerProduct transposed() const;

  [[nodiscard]] int n_rows() const { return rows; }
  [[nodiscard]] int n_columns() const { return columns; }

  /// y = A x, over the width of y. On the way it uses as many rows of y as x has.
  void apply(ConstRows x, Rows y) const;

  /// Each pattern halves the work. The rows of a mirrored factor are even and odd in turn, as from
  /// nodes to modes. A checkered one has zeros where i + j is even, but for its diagonal, as the
  /// product of the modes with a linear function does.
  enum class Pattern { none, mirrored, checkered };

private:
  std::vector<RowMatrix> factors;
  std::vector<Pattern> patterns;
  int rows = 1;
  int columns = 1;
};

} // namespace wavebound
