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
    const double scale = 1 / std::sqrt(matrix[i][i]);
    std::fill_n(matrix[i], first, 0.);
    for (int j = first; j < matrix.width; j += lanes)
      store_pack(matrix[i] + j, lane_numbers() + j < i ? Pack{} : scale * load_pack(matrix[i] + j));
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
  RowBuffer buffer(n + 2, n);
  const Rows factor = buffer.rows();
  double *const roots = factor[n];
  double *const inverses = factor[n + 1];
  for (int i = 0; i < n; ++i) {
    roots[i] = vanishes[i] ? 0 : std::sqrt(scales[i]);
    inverses[i] = vanishes[i] ? 0 : 1 / roots[i];
  }
  if (!std::isfinite((0 * gram).sum()))
    return RowMatrix::Constant(n, n, std::numeric_limits<double>::quiet_NaN());

  // A pivot that fails shows more round-off than was allowed for.
  double allowance = 8 * n * std::numeric_limits<double>::epsilon();
  for (int attempt = 0; attempt < 5; ++attempt, allowance *= 100) {
    for (int i = 0; i < n; ++i) {
      std::copy_n(&gram(i, 0), n, factor[i]);
      for (int j = 0; j < factor.width; j += lanes)
        store_pack(factor[i] + j, inverses[i] * load_pack(factor[i] + j) * load_pack(inverses + j) +
                                      (lane_numbers() + j == i ? allowance + Pack{} : Pack{}));
    }
    if (!eliminate_rows(factor, n))
      continue;
    for (int i = 0; i < n; ++i)
      for (int j = i / lanes * lanes; j < n; j += lanes)
        store_pack(factor[i] + j, load_pack(factor[i] + j) * load_pack(roots + j));
    RowMatrix result;
    copy_matrix(as_matrix(factor, n, n), result);
    return result;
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
