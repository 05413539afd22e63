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
  Vector start = layout.zero();
  for (Eigen::Index i = 0; i < layout.n_owned; ++i)
    start[i] = (uniform_number(mix(layout.comm.rank(), i)) - 0.5) / weights[i];
  const double eigenvalue = estimate_largest_eigenvalue(
      layout, [&](Vector &x, Vector &result) { operators.apply_stiffness(x, result); },
      [&](Vector &x, Vector &result) {
        result.head(layout.n_owned) = inverse_diagonal.cwiseProduct(x.head(layout.n_owned));
      },
      std::move(start), n_steps);
  return inverse_diagonal / (safety * eigenvalue);
}

} // namespace

PoissonSolver::PoissonSolver(const WaveOperators &wave_operators, const double relative_tolerance)
    : operators(wave_operators), layout(operators.space().layout()), tolerance(relative_tolerance),
      floating(operators.space()), multigrid(std::in_place, operators.space(), floating, level),
      weights(operators.stiffness_diagonal().cwiseSqrt().cwiseInverse()),
      jacobi(operators.space().element().degree() > 1 ? scaled_jacobi(operators, weights)
                                                      : Vector()),
      constants(operators.space(), floating, weights.cwiseAbs2().cwiseInverse()),
      residual(layout.zero()), step(layout.n_owned),
      iteration(
          layout, [this](Vector &x, Vector &result) { apply(x, result); },
          [this](Vector &x, Vector &result) {
            precondition(x, result);
            constants.center(result);
          },
          "Poisson solve") {}

Vector PoissonSolver::solve(const Vector &right_hand_side) {
  // Twice, since what the first time leaves may itself be no more than its round-off.
  Vector load = right_hand_side;
  constants.balance(load);
  constants.balance(load);

  Vector solution = layout.zero();
  const Element &element = operators.space().element();
  const bool has_other_cycle = !element.type().simplex || element.degree() > 1;
  if (level == AlgebraicMultigrid::Level::vertices && has_other_cycle) {
    constexpr int patience = 40;
    if (const auto taken = iteration.try_to_solve(load, solution, tolerance, weights, patience)) {
      iterations = *taken;
      return solution;
    }
    level = AlgebraicMultigrid::Level::nodes;
    multigrid.emplace(operators.space(), floating, level);
  }
  iterations = iteration.solve(load, solution, tolerance, weights);
  return solution;
}

void PoissonSolver::apply(Vector &x, Vector &result) const {
  operators.apply_stiffness(x, result);
  constants.balance(result);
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
