#include <wavebound/fe/higher_modes.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/mesh/quadrature.h>

#include <Eigen/QR>

#include <algorithm>
#include <map>

namespace wavebound {
namespace {

/// The combinations of Legendre products that orthonormalising them in turn gives last.
Matrix last_orthonormal(const Quadrature &rule, const std::vector<Degrees> &degrees,
                        const Eigen::Index n_last) {
  const auto n = static_cast<Eigen::Index>(degrees.size());
  const Eigen::HouseholderQR<Matrix> qr(rule.weights.cwiseSqrt().asDiagonal() *
                                        legendre_products(degrees, rule.points));
  const Matrix all =
      qr.matrixQR().topRows(n).triangularView<Eigen::Upper>().solve(Matrix::Identity(n, n));
  return all.rightCols(n_last);
}

} // namespace

int n_higher_degrees(const CellGeometry &geometry, const int degree) {
  return geometry.is_curved() ? std::max(2, geometry.determinant_degree() - degree)
                              : geometry.determinant_degree();
}

Matrix higher_modes(const CellType &type, const int degree, const int n_extra,
                    const std::vector<Point> &points) {
  std::vector<Degrees> degrees = node_lattice(type, degree + n_extra);
  const auto first = std::stable_partition(degrees.begin(), degrees.end(), [&](const Degrees &of) {
    return (type.simplex ? of[0] + of[1] + of[2] : std::max({of[0], of[1], of[2]})) <= degree;
  });
  if (!type.simplex)
    return legendre_products({first, degrees.end()}, points);

  static std::map<std::array<int, 3>, Matrix> known;
  Matrix &combinations = known[{type.dim, degree, n_extra}];
  if (combinations.size() == 0)
    combinations = last_orthonormal(gauss_quadrature(type, degree + n_extra + 1), degrees,
                                    degrees.end() - first);
  return legendre_products(degrees, points) * combinations;
}

} // namespace wavebound
