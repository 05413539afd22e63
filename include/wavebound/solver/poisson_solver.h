#pragma once

#include <wavebound/solver/vertex_multigrid.h>
#include <wavebound/solver/wave_operators.h>

namespace wavebound {

/// Solves K x = b by conjugate gradients, without assembling K. The preconditioner smooths before
/// and after a correction of degree 1. Every connected part of the mesh needs some Dirichlet
/// boundary.
class PoissonSolver {
public:
  PoissonSolver(const WaveOperators &wave_operators, double relative_tolerance);
  PoissonSolver(const PoissonSolver &) = delete;
  PoissonSolver &operator=(const PoissonSolver &) = delete;

  [[nodiscard]] Vector solve(const Vector &right_hand_side);

  /// Of the last solve.
  [[nodiscard]] int n_iterations() const { return iterations; }

private:
  void precondition(const Vector &right_hand_side, Vector &x);

  /// Improves x, whose residual is in `residual`.
  void smooth(const Vector &right_hand_side, Vector &x);

  void update_residual(const Vector &right_hand_side, Vector &x);

  const WaveOperators &operators;
  VectorLayout layout;
  double tolerance;
  VertexMultigrid coarse;
  /// The diagonal of K to the power −½.
  Vector weights;
  /// Its inverse, scaled so that the eigenvalues of the product with K are at most 1.
  Vector jacobi;
  Vector residual, step;
  ConjugateGradient iteration;
  int iterations = 0;
};

} // namespace wavebound
