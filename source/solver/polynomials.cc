#include <wavebound/solver/polynomials.h>

#include <algorithm>

namespace wavebound {
namespace {

/// A row for each point and a column for each degree.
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

} // namespace

std::vector<Degrees> degrees_up_to(const Degrees &highest, const int total) {
  std::vector<Degrees> degrees;
  for (int z = 0; z <= highest[2]; ++z)
    for (int y = 0; y <= highest[1]; ++y)
      for (int x = 0; x <= highest[0] && x + y + z <= total; ++x)
        degrees.push_back({x, y, z});
  return degrees;
}

Matrix legendre_products(const std::vector<Degrees> &degrees, const std::vector<Point> &points,
                         const int derivative_axis) {
  std::array<Matrix, 3> tables;
  for (int axis = 0; axis < 3; ++axis) {
    int highest = 0;
    for (const Degrees &product : degrees)
      highest = std::max(highest, product[axis]);
    tables[axis] = legendre_table(highest, points, axis, axis == derivative_axis);
  }
  Matrix products(points.size(), degrees.size());
  for (Eigen::Index j = 0; j < products.cols(); ++j)
    products.col(j) = tables[0].col(degrees[j][0]).array() * tables[1].col(degrees[j][1]).array() *
                      tables[2].col(degrees[j][2]).array();
  return products;
}

} // namespace wavebound
