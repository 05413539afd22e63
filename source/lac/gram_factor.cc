#include <wavebound/base/errors.h>
#include <wavebound/lac/gram_factor.h>

#include <Eigen/QR>

#include <cmath>
#include <limits>

namespace wavebound {

bool eliminate_rows(const Rows matrix, const int n_rows) {
  for (int i = 0; i < n_rows; ++i) {
    const int first = i / lanes * lanes;
    const Rows right{matrix.data + first, matrix.stride, matrix.width - first};
    multiply_subtract({matrix.data + i, 1, i, 0, matrix.stride}, right, right.from(i));
    if (!(matrix[i][i] > 0))
      return false;
    Vector::Map(right[i], right.width) *= 1 / std::sqrt(matrix[i][i]);
    std::fill_n(matrix[i], i, 0.);
  }
  return true;
}

RowMatrix gram_factor(const RowMatrix &gram) {
  return gram_factor(gram, gram.diagonal());
}

RowMatrix gram_factor(const RowMatrix &gram, const Vector &scales) {
  const auto n = static_cast<int>(gram.rows());
  // Smaller squares have underflowed in part.
  const auto vanishes = (scales.array() < 1e-290).eval();
  const Vector roots = vanishes.select(0, scales.cwiseSqrt());
  const Vector inverses = vanishes.select(0, roots.cwiseInverse());
  if (!gram.allFinite())
    return RowMatrix::Constant(n, n, std::numeric_limits<double>::quiet_NaN());

  RowBuffer buffer(n, n);
  auto factor = as_matrix(buffer.rows(), n, n);
  // A pivot that fails shows more round-off than was allowed for.
  double allowance = 8 * n * std::numeric_limits<double>::epsilon();
  for (int attempt = 0; attempt < 5; ++attempt, allowance *= 100) {
    zero_rows(buffer.rows(), n);
    factor = inverses.asDiagonal() * gram * inverses.asDiagonal();
    factor.diagonal().array() += allowance;
    if (eliminate_rows(buffer.rows(), n))
      return factor * roots.asDiagonal();
  }
  throw RunError("The norms on a cell have lost all their digits to round-off, so nothing can be "
                 "guaranteed. Look for nearly flat cells in the mesh.");
}

RowMatrix essential_rows(const Matrix &matrix) {
  Eigen::ColPivHouseholderQR<Matrix> qr(matrix);
  qr.setThreshold(1e-13);
  const Matrix upper = qr.matrixQR().topRows(qr.rank()).triangularView<Eigen::Upper>();
  return upper * qr.colsPermutation().transpose();
}

} // namespace wavebound
