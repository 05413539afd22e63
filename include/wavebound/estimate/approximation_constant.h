#pragma once

#include <wavebound/flux/equilibrator.h>
#include <wavebound/solver/poisson_solver.h>

namespace wavebound {

/// The map from a load r to the residual q of its Galerkin solution, followed by its transpose.
///
/// A vector holds, for each owned cell, the coefficients of r in a basis that is orthonormal for
/// ‖r det J‖²_reference / (μ max det J).
class ResidualMap {
public:
  ResidualMap(const WaveOperators &operators, Equilibrator &flux, double tolerance);

  [[nodiscard]] VectorLayout layout() const;
  void apply_normal(const Vector &load, Vector &result);

private:
  /// The Galerkin solution for a functional that is summed over cells, ready to be gathered.
  [[nodiscard]] Vector solve(Vector functional);

  const Space &space;
  Equilibrator &equilibrator;
  PoissonSolver poisson;
  Vector scales;
};

/// An upper value of the constant C in ‖ε‖ ≤ C ‖∇ε‖, for the error ε of any Galerkin solution of
/// Poisson's equation. It is at most 1.25 times the exact one, and is too small with a probability
/// of at most 10⁻⁶. Every connected part of the mesh needs a Dirichlet boundary.
double approximation_constant(const WaveOperators &operators, Equilibrator &equilibrator,
                              double tolerance);

/// max p_K, where ‖v − Πv‖ ≤ p_K ‖∇v‖ for the projection Π on the cell's polynomials.
double projection_constant(const Space &space);

} // namespace wavebound
