#pragma once

#include <wavebound/load/prescribed_values.h>
#include <wavebound/load/right_hand_side.h>
#include <wavebound/operators/mass_solver.h>

namespace wavebound {

/// The steps before t = 0 of a run that does not start from rest (doc/data.md, "The steps").
///
/// They come from the Taylor polynomial y of degree 4 that the semi-discrete equation gives for the
/// projected initial data. The bound holds for any start, since it measures what this one misses.
class TaylorStart {
public:
  /// Collective.
  TaylorStart(const WaveOperators &wave_operators, RightHandSide &load, PrescribedValues &values,
              const TimeGrid &time_grid, double tolerance);

  /// Uⁿ for n ≤ 0, and Yⁿ for n < 0.
  [[nodiscard]] Vector displacement(Step step);
  [[nodiscard]] Vector solution(Step step);

  /// Sets Aⁿ so that M Aⁿ + B Vⁿ + K Yⁿ = Fⁿ. Returns MassSolver::residual_norm().
  double find_accelerations(Step step, Vector &accelerations);

private:
  /// Sets the unknowns of x, which has its Dirichlet values, from (M + factor B) x = f − K y − B v.
  void solve(MassSolver &solver, double factor, const Vector &f, Vector y, Vector v, Vector &x);
  void invert_first_stage(Step step, MassSolver &solver);

  const WaveOperators &operators;
  DirichletValues &dirichlet;
  TimeGrid grid;
  MassSolver mass;
  /// F and y as polynomials in t/τ, with a column for each power.
  Matrix loads, taylor;
  /// The Uⁿ that invert_first_stage() has found.
  std::map<Step, Vector> inverted;
};

} // namespace wavebound
