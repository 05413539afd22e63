#include <wavebound/base/hash.h>
#include <wavebound/operators/poisson_solver.h>

namespace wavebound {
namespace {

Vector scaled_jacobi(const WaveOperators &operators, const Vector &weights) {
  // Smoothing still contracts if the largest eigenvalue is a tenth above this estimate.
  constexpr int n_steps = 15;
  constexpr double safety = 1.1;
  const VectorLayout &layout = operators.space().layout();
  const Vector inverse_diagonal = weights.cwiseAbs2();
  Vector image = layout.zero();
  for (Eigen::Index i = 0; i < layout.n_owned; ++i)
    image[i] = (uniform_number(mix(layout.comm.rank(), i)) - 0.5) / weights[i];
  Lanczos lanczos(
      layout,
      [&](Vector &x, Vector &result) {
        result.head(layout.n_owned) = inverse_diagonal.cwiseProduct(x.head(layout.n_owned));
      },
      image);
  for (int step = 0; step < n_steps; ++step) {
    operators.apply_stiffness(lanczos.next_vector(), image);
    lanczos.absorb(image);
  }
  return inverse_diagonal / (safety * lanczos.largest_ritz_value());
}

} // namespace

PoissonSolver::PoissonSolver(const WaveOperators &wave_operators, const double relative_tolerance)
    : operators(wave_operators), layout(operators.space().layout()), tolerance(relative_tolerance),
      multigrid(std::in_place, operators.space(), level),
      weights(operators.stiffness_diagonal().cwiseSqrt().cwiseInverse()),
      jacobi(scaled_jacobi(operators, weights)), residual(layout.zero()), step(layout.n_owned),
      iteration(
          layout, [this](Vector &x, Vector &result) { operators.apply_stiffness(x, result); },
          [this](Vector &x, Vector &result) { precondition(x, result); }, "Poisson solve") {}

Vector PoissonSolver::solve(const Vector &right_hand_side) {
  Vector solution = layout.zero();
  if (level == AlgebraicMultigrid::Level::vertices) {
    constexpr int patience = 40;
    if (const auto taken =
            iteration.try_to_solve(right_hand_side, solution, tolerance, weights, patience)) {
      iterations = *taken;
      return solution;
    }
    level = AlgebraicMultigrid::Level::nodes;
    multigrid.emplace(operators.space(), level);
  }
  iterations = iteration.solve(right_hand_side, solution, tolerance, weights);

  return solution;
}

void PoissonSolver::update_residual(const Vector &right_hand_side, Vector &x) {
  operators.apply_stiffness(x, residual);
  residual.head(layout.n_owned) =
      right_hand_side.head(layout.n_owned) - residual.head(layout.n_owned);
}

// Chebyshev polynomials of the fourth kind, which need no lower end of the spectrum.
void PoissonSolver::smooth(const Vector &right_hand_side, Vector &x) {
  const Eigen::Index n = layout.n_owned;
  step.setZero();
  for (int i = 0; i <= operators.space().element().degree(); ++i) {
    if (i > 0)
      update_residual(right_hand_side, x);
    step = (2. * i - 1) / (2 * i + 3) * step +
           (8. * i + 4) / (2 * i + 3) * jacobi.cwiseProduct(residual.head(n));
    x.head(n) += step;
  }
}

void PoissonSolver::precondition(const Vector &right_hand_side, Vector &x) {
  x.setZero();
  if (level == AlgebraicMultigrid::Level::nodes || operators.space().element().degree() == 1) {
    multigrid->correct(right_hand_side, x);
    return;
  }
  residual = right_hand_side;
  smooth(right_hand_side, x);
  update_residual(right_hand_side, x);
  multigrid->correct(residual, x);
  update_residual(right_hand_side, x);
  smooth(right_hand_side, x);
}

} // namespace wavebound
