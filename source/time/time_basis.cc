#include <wavebound/time/time_basis.h>

namespace wavebound {

TimeBasis::TimeBasis(const Matrix &basis, const int width)
    : n_steps(static_cast<int>(basis.rows())), rows(to_rows(basis.transpose(), width)),
      columns(to_rows(basis, static_cast<int>(basis.cols()))) {}

// Gram–Schmidt with pivoting, which can stop at the rank.
std::optional<TimeBasis> TimeBasis::find(const Matrix &samples, const int max_size,
                                         const int width) {
  Matrix rest = samples.transpose();
  Matrix basis = Matrix::Zero(rest.rows(), padded(max_size));
  int size = 0;
  for (; size == 0 || size % lanes != 0 || rest.norm() > 1; ++size) {
    if (size == basis.cols())
      return std::nullopt;
    Eigen::Index pivot = 0;
    if (rest.colwise().squaredNorm().maxCoeff(&pivot) < 1e-8)
      continue;
    const Vector again = rest.col(pivot) - basis * (basis.transpose() * rest.col(pivot));
    basis.col(size) = again.normalized();
    rest -= basis.col(size) * (basis.col(size).transpose() * rest);
  }
  return TimeBasis(basis.leftCols(size), width);
}

void TimeBasis::compress(const ConstRows steps, const int n_rows, const Rows coefficients) const {
  multiply({steps.data, n_rows, n_steps, steps.stride, 1}, columns.rows(), coefficients);
}

} // namespace wavebound
