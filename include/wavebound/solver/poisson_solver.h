#pragma once

#include <wavebound/solver/wave_operators.h>

namespace wavebound {

/// Solves K x = b by conjugate gradients with Trilinos's algebraic multigrid. Every connected part
/// of the mesh needs some Dirichlet boundary.
class PoissonSolver {
public:
  PoissonSolver(const WaveOperators &operators, double relative_tolerance);
  ~PoissonSolver();

  [[nodiscard]] Vector solve(const Vector &right_hand_side);

private:
  struct Multigrid;

  VectorLayout layout;
  double tolerance;
  std::unique_ptr<Multigrid> multigrid;
  Vector weights;
  ConjugateGradient iteration;
};

} // namespace wavebound
