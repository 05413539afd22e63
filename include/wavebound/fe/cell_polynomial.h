#pragma once

#include <wavebound/fe/polynomial_bounds.h>
#include <wavebound/mesh/quadrature.h>

#include <map>

namespace wavebound {

/// A polynomial on a reference cell that knows its range.
class CellPolynomial {
public:
  explicit CellPolynomial(double constant);
  /// From the coefficients of legendre_products() for the node_lattice() of a degree.
  CellPolynomial(const CellType &cell_type, int degree, Vector legendre_coefficients);

  [[nodiscard]] int degree() const { return order; }
  /// It holds every value, and is a little wider than they are.
  [[nodiscard]] const Interval &range() const { return limits; }
  [[nodiscard]] Vector values(const std::vector<Point> &points) const;

  bool operator==(const CellPolynomial &other) const {
    return order == other.order && coefficients == other.coefficients;
  }
  [[nodiscard]] std::uint64_t hash() const;

private:
  CellType type;
  int order = 0;
  Vector coefficients;
  Interval limits;
};

/// Projects values at the points of a Gauss rule on the polynomials of a degree.
///
/// The coefficients are rounded to eleven digits, so that cells on which a function is the same up
/// to round-off get equal polynomials, and share their matrices.
class PolynomialFit {
public:
  PolynomialFit(const CellType &cell_type, int n_points);

  [[nodiscard]] const Quadrature &rule() const { return gauss; }

  /// A lower degree is taken if it matches the values up to round-off.
  [[nodiscard]] CellPolynomial operator()(const Vector &values, int degree);

private:
  struct Basis {
    Matrix table, projection;
  };
  const Basis &basis(int degree);

  CellType type;
  Quadrature gauss;
  std::map<int, Basis> bases;
};

} // namespace wavebound
