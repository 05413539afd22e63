#include <wavebound/base/hash.h>
#include <wavebound/fe/cell_polynomial.h>
#include <wavebound/fe/nodes.h>

#include <Eigen/QR>

namespace wavebound {

CellPolynomial::CellPolynomial(const double constant)
    : coefficients(Vector::Constant(1, constant)), limits{constant, constant} {}

CellPolynomial::CellPolynomial(const CellType &cell_type, const int degree,
                               Vector legendre_coefficients)
    : type(cell_type), order(degree), coefficients(std::move(legendre_coefficients)) {
  limits = polynomial_range(type, order, [&](const auto &points) { return values(points); });
}

Vector CellPolynomial::values(const std::vector<Point> &points) const {
  if (order == 0)
    return Vector::Constant(static_cast<Eigen::Index>(points.size()), coefficients[0]);
  return legendre_products(node_lattice(type, order), points) * coefficients;
}

std::uint64_t CellPolynomial::hash() const {
  std::uint64_t result = 0;
  for (const double coefficient : coefficients)
    result = mix_real(result, coefficient);
  return result;
}

PolynomialFit::PolynomialFit(const CellType &cell_type, const int n_points)
    : type(cell_type), gauss(gauss_quadrature(type, n_points)) {}

const PolynomialFit::Basis &PolynomialFit::basis(const int degree) {
  Basis &found = bases[degree];
  if (found.table.size() == 0) {
    found.table = legendre_products(node_lattice(type, degree), gauss.points);
    const Vector roots = gauss.weights.cwiseSqrt();
    const Eigen::Index n = found.table.cols();
    const Eigen::HouseholderQR<Matrix> qr(roots.asDiagonal() * found.table);
    const Matrix orthonormal = qr.householderQ() * Matrix::Identity(gauss.size(), n);
    found.projection = qr.matrixQR().topRows(n).triangularView<Eigen::Upper>().solve(
        Matrix(orthonormal.transpose() * roots.asDiagonal()));
  }
  return found;
}

CellPolynomial PolynomialFit::operator()(const Vector &values, const int degree) {
  constexpr int significant_bits = 40;
  const double size = values.cwiseAbs().maxCoeff();
  if (values.minCoeff() == values.maxCoeff())
    return CellPolynomial(values[0]);

  int lowest = 0;
  Vector coefficients;
  for (;; ++lowest) {
    coefficients = basis(lowest).projection * values;
    if (lowest == degree ||
        (basis(lowest).table * coefficients - values).cwiseAbs().maxCoeff() <= 1e-12 * size)
      break;
  }
  const double quantum = std::ldexp(1., std::max(std::ilogb(1.13 * size), -900) - significant_bits);
  for (double &coefficient : coefficients)
    coefficient = std::nearbyint(coefficient / quantum) * quantum + 0.;
  return {type, lowest, coefficients};
}

} // namespace wavebound
