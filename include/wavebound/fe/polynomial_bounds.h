#pragma once

#include <wavebound/formula/expression.h>
#include <wavebound/lac/dense.h>
#include <wavebound/mesh/cell_type.h>

#include <functional>

/// Guaranteed statements about polynomials on a reference cell, from their values at Chebyshev
/// points (doc/media.md, "Ranges of polynomials"). On a hex, degrees count along each axis.
namespace wavebound {

using PointFunction = std::function<Vector(const std::vector<Point> &)>;

/// n along each axis. On a simplex that grid is collapsed, which keeps polynomials polynomial.
std::vector<Point> chebyshev_grid(const CellType &type, int n);

/// Holds all values of a polynomial of at most this degree.
Interval polynomial_range(const CellType &type, int degree, const PointFunction &polynomial);

/// An ε such that |1 − T(w) w| ≤ ε for all w in a positive range, with some T of this degree.
double reciprocal_error(const Interval &range, int degree);

/// The same for a polynomial w on a hex, with a T of degree `spare` in the coordinates.
double reciprocal_error(int dim, int degree, const PointFunction &w, int spare);

/// If a rule with positive weights integrates P T exactly, for such a T and P ≥ 0, then ∫ P/w is at
/// most this many times what the rule makes of it.
inline double rule_inflation(const double error) {
  return (1 + error) / (1 - error);
}

} // namespace wavebound
