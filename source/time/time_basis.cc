#include <wavebound/time/time_basis.h>

namespace wavebound {

TimeBasis::TimeBasis(const Matrix &basis, const int width)
    : length(static_cast<int>(basis.rows())), rows(to_rows(basis.transpose(), width)),
      columns(to_rows(basis, static_cast<int>(basis.cols()))) {
  Matrix differences = basis;
  for (Matrix &products : of_differences) {
    const Eigen::Index n = differences.rows() - 1;
    differences = Matrix(differences.bottomRows(n) - differences.topRows(n));
    products = differences.transpose().lazyProduct(differences);
  }
}

void TimeBasis::compress(const ConstRows steps, const int n_rows, const Rows coefficients) const {
  multiply(as_matrix(steps, n_rows, length), columns.rows(), coefficients);
}

RowBuffer TimeBasis::expand(const ConstRows coefficients, const int n_rows) const {
  RowBuffer steps(n_rows, sequences().width);
  multiply(as_matrix(coefficients, n_rows, size()), sequences(), steps.rows());
  return steps;
}

// Gram–Schmidt with pivoting, which can stop at the rank.
Matrix spanning_sequences(const Matrix &samples, const int max_size) {
  Matrix rest = samples.transpose();
  Matrix basis = Matrix::Zero(rest.rows(), padded(max_size));
  int size = 0;
  while (size == 0 || size % lanes != 0 || rest.norm() > 1) {
    if (size == basis.cols())
      return {};
    Eigen::Index pivot = 0;
    const double square = rest.colwise().squaredNorm().maxCoeff(&pivot);
    if (!(square > 1e-2 / static_cast<double>(rest.cols()))) {
      ++size;
      continue;
    }
    // What is left of a large sample may be round-off that lies in the span.
    const auto earlier = basis.leftCols(size);
    rest.col(pivot) -= earlier * Vector(earlier.transpose() * rest.col(pivot));
    if (rest.col(pivot).squaredNorm() < square / 2)
      continue;
    basis.col(size) = rest.col(pivot).normalized();
    const Eigen::RowVectorXd shares = basis.col(size).transpose() * rest;
    rest.noalias() -= basis.col(size++) * shares;
  }
  return basis.leftCols(size);
}

} // namespace wavebound
