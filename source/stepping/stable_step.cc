#include <wavebound/operators/mass_solver.h>
#include <wavebound/operators/stability.h>
#include <wavebound/stepping/stable_step.h>

#include <cmath>

namespace wavebound {

namespace {

/// Two stages are leapfrog with the mass G⁻¹, where G = D⁻¹ − stage τ² D⁻¹ K D⁻¹. That is stable
/// while G is positive and the eigenvalues of G (τ²K/4 + τB/2) are below 1. This is the largest.
double largest_amplification(const WaveOperators &operators, const TimeScheme &scheme,
                             const double tau) {
  // The critical modes cling to the absorbing boundary and stand apart, so few steps find them.
  constexpr int n_steps = 24;
  const VectorLayout &layout = operators.space().layout();
  MassSolver mass(operators, tau / 2, 1e-6);
  Vector forces = layout.zero();
  return estimate_largest_eigenvalue(
      layout,
      [&](Vector &x, Vector &result) {
        operators.apply_stiffness(x, result);
        result *= tau / 2;
        operators.add_absorption(x, result);
        result *= tau / 2;
      },
      [&](Vector &x, Vector &result) {
        result.setZero();
        mass.solve(x, result);
        operators.apply_stiffness(result, forces);
        forces = x - scheme.stage * tau * tau * forces;
        mass.solve(forces, result);
      },
      random_load(operators.space()), n_steps);
}

} // namespace

double largest_stable_step(const WaveOperators &operators, const TimeScheme &scheme) {
  const double leapfrog = critical_time_step(operators);
  if (scheme.is_leapfrog())
    return leapfrog;

  // τ²λ < 6 suffices with any B.
  double stable = leapfrog * std::sqrt(6. / 4);
  double limit = leapfrog * std::sqrt(scheme.stability_limit / 4);
  const auto is_stable = [&](const double tau) {
    constexpr double margin = 0.995;
    return largest_amplification(operators, scheme, tau) < margin;
  };
  if (!operators.has_absorption() || is_stable(limit))
    return round_step_down(limit);
  while (limit > 1.025 * stable) {
    const double middle = std::sqrt(stable * limit);
    (is_stable(middle) ? stable : limit) = middle;
  }
  return round_step_down(stable);
}

} // namespace wavebound
