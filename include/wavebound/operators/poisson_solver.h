#pragma once

#include <wavebound/operators/algebraic_multigrid.h>
#include <wavebound/operators/constant_modes.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// Solves K x = b by conjugate gradients. On a connected part without a Dirichlet face, b must sum
/// to zero up to round-off, and x has an arbitrary constant.
///
/// The preconditioner smooths before and after a multigrid cycle of degree 1, so K is not
/// assembled. On stretched cells that converges slowly, and the cycle is then built on all nodes.
class PoissonSolver {
public:
  PoissonSolver(const WaveOperators &wave_operators, double relative_tolerance);
  PoissonSolver(const PoissonSolver &) = delete;
  PoissonSolver &operator=(const PoissonSolver &) = delete;

  [[nodiscard]] Vector solve(const Vector &right_hand_side);

  /// Of the last solve, after any change of the cycle.
  [[nodiscard]] int n_iterations() const { return iterations; }

private:
  /// Without the round-off that leaves the range of K, which no iteration could remove.
  void apply(Vector &x, Vector &result) const;

  void precondition(const Vector &right_hand_side, Vector &x);

  /// Improves x, whose residual is in `residual`.
  void smooth(const Vector &right_hand_side, Vector &x);

  void update_residual(const Vector &right_hand_side, Vector &x);

  const WaveOperators &operators;
  VectorLayout layout;
  double tolerance;
  FloatingParts floating;
  AlgebraicMultigrid::Level level = AlgebraicMultigrid::Level::vertices;
  std::optional<AlgebraicMultigrid> multigrid;
  /// The diagonal of K to the power −½.
  Vector weights;
  /// Its inverse, scaled so that the eigenvalues of the product with K are at most 1. Empty at
  /// degree 1, which is not smoothed.
  Vector jacobi;
  ConstantModes constants;
  Vector residual, step;
  ConjugateGradient iteration;
  int iterations = 0;
};

} // namespace wavebound
