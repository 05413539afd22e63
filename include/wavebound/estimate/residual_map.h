#pragma once

#include <wavebound/fe/floating_parts.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/operators/poisson_solver.h>

namespace wavebound {

/// The map from a load r to the residual q of its Galerkin solution. Its squared norm is
/// the λ of doc/guarantee.md, "The Aubin–Nitsche constant".
///
/// On distorted cells it has further rows for the error of the stiffness's quadrature
/// (doc/media.md, "Quadrature").
///
/// A vector holds, for each owned cell, the coefficients of r in a basis that is orthonormal for
/// ‖r det J‖²_reference / max(μ det J).
class ResidualMap {
public:
  ResidualMap(const WaveOperators &operators, Equilibrator &flux, double tolerance);

  [[nodiscard]] VectorLayout layout() const;

  /// Applies the map and then its transpose to each column, in place.
  void apply_normal(Matrix &loads);

private:
  /// Projects on the loads whose total is zero on each part without a Dirichlet face.
  void remove_totals(Matrix &loads) const;

  /// These take a row for each mode of each cell, or for each node, and a column for each load.
  /// Replaces functionals that are summed over cells by their Galerkin solutions.
  void solve(RowMatrix &at_nodes);

  /// From the moments and the solution to q, and back by the transpose, in place.
  void equilibrate_and_return(RowMatrix &moments, RowMatrix &at_nodes);

  const Space &space;
  Equilibrator &equilibrator;
  PoissonSolver poisson;
  FloatingParts floating;
  Vector scales;
};

} // namespace wavebound
