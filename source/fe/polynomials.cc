#include <wavebound/fe/polynomials.h>

#include <Eigen/Eigenvalues>

#include <algorithm>

namespace wavebound {

namespace {

/// Of the Legendre polynomials from degree 1 on. They vanish at both ends.
Matrix antiderivatives(const int degree) {
  Matrix result = Matrix::Zero(degree + 2, degree);
  for (int n = 1; n <= degree; ++n) {
    result(n + 1, n - 1) = 0.5 / std::sqrt((2. * n + 1) * (2 * n + 3));
    result(n - 1, n - 1) = -0.5 / std::sqrt((2. * n + 1) * (2 * n - 1));
  }
  return result;
}

} // namespace

Matrix line_modes(const int degree, const int n_extra) {
  const Matrix products = antiderivatives(degree).transpose() * antiderivatives(degree);
  Matrix modes = Matrix::Identity(degree + 1 + n_extra, degree + 1 + n_extra);
  for (int first = 0; first < std::min(degree, 2); ++first) {
    const auto same_parity = Eigen::seq(first, degree - 1, 2);
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(-products(same_parity, same_parity));
    const Matrix &vectors = solver.eigenvectors();
    modes.block(1, 1, degree, degree)(same_parity, same_parity) =
        vectors * vectors.row(0).cwiseSign().asDiagonal();
  }
  return modes;
}

Matrix line_fluxes(const int degree) {
  Matrix fluxes = Matrix::Zero(degree + 2, degree + 2);
  fluxes.topLeftCorner(2, 2) << -0.5, 0.5, 1 / std::sqrt(12.), 1 / std::sqrt(12.);
  fluxes.rightCols(degree) =
      antiderivatives(degree) * line_modes(degree).bottomRightCorner(degree, degree);
  return fluxes;
}

Matrix legendre_table(const int degree, const std::vector<Point> &points, const int axis,
                      const bool differentiate) {
  Eigen::ArrayXd x(points.size());
  for (Eigen::Index q = 0; q < x.size(); ++q)
    x[q] = 2 * points[q][axis] - 1;
  Eigen::ArrayXXd values = Eigen::ArrayXXd::Ones(x.size(), degree + 1);
  Eigen::ArrayXXd slopes = Eigen::ArrayXXd::Zero(x.size(), degree + 1);
  for (int n = 1; n <= degree; ++n) {
    values.col(n) =
        ((2. * n - 1) * x * values.col(n - 1) - (n - 1.) * values.col(std::max(n - 2, 0))) / n;
    if (differentiate)
      slopes.col(n) = x * slopes.col(n - 1) + 2. * n * values.col(n - 1);
  }
  Matrix table = differentiate ? slopes : values;
  for (int n = 1; n <= degree; ++n)
    table.col(n) *= std::sqrt(2. * n + 1);
  return table;
}

std::vector<Degrees> degrees_up_to(const Degrees &highest, const int total) {
  std::vector<Degrees> degrees;
  for (int z = 0; z <= highest[2]; ++z)
    for (int y = 0; y <= highest[1]; ++y)
      for (int x = 0; x <= highest[0] && x + y + z <= total; ++x)
        degrees.push_back({x, y, z});
  return degrees;
}

Matrix legendre_products(const std::vector<Degrees> &degrees, const std::vector<Point> &points,
                         const int derivative_axis, const std::array<Matrix, 3> &bases) {
  std::array<Matrix, 3> tables;
  for (int axis = 0; axis < 3; ++axis) {
    int highest = 0;
    for (const Degrees &product : degrees)
      highest = std::max(highest, product[axis]);
    tables[axis] = legendre_table(highest, points, axis, axis == derivative_axis);
    if (bases[axis].size() > 0)
      tables[axis] *= bases[axis];
  }
  Matrix products(points.size(), degrees.size());
  for (Eigen::Index j = 0; j < products.cols(); ++j)
    products.col(j) = tables[0].col(degrees[j][0]).array() * tables[1].col(degrees[j][1]).array() *
                      tables[2].col(degrees[j][2]).array();
  return products;
}

} // namespace wavebound
