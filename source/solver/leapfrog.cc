#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/solver/leapfrog.h>

namespace wavebound {

Leapfrog::Leapfrog(const WaveOperators &wave_operators, Load &source, const double step_length,
                   const double tolerance, State start)
    : operators(wave_operators), load(source), time_step(step_length),
      mass(operators, time_step / 2, tolerance),
      guess(operators.space().is_lumped() ? 0 : operators.space().layout().n_owned),
      current(std::move(start)), accelerations(operators.space().layout().zero()),
      forces(accelerations) {
  solve_for_acceleration();
}

// With Vⁿ = Vⁿ⁻½ + (τ/2) Aⁿ the scheme reads (M + τ/2 B) Aⁿ = Fⁿ − K Uⁿ − B Vⁿ⁻½.
void Leapfrog::solve_for_acceleration() {
  if (current.step <= 0)
    return;
  operators.apply_forces(current.displacement, current.velocity, forces);
  load.subtract_from_load(current.step, forces);
  guess.advance(accelerations);
  n_iterations += mass.solve(forces, accelerations);
  ++n_solves;
}

void Leapfrog::advance() {
  const Eigen::Index n = operators.space().layout().n_owned;
  current.velocity.head(n) += time_step * accelerations.head(n);
  current.displacement.head(n) += time_step * current.velocity.head(n);
  ++current.step;
  solve_for_acceleration();
}

// ½‖Ẋ‖²_M − (τ²/8)‖Ẋ‖²_K + ½‖X‖²_K equals ½ ẊᵀM Ẋ + ½ Uⁿ⁺¹ᵀK Uⁿ.
double Leapfrog::energy() {
  const VectorLayout &layout = operators.space().layout();
  Vector velocity = current.velocity + time_step * accelerations;
  operators.apply_mass(velocity, forces);
  const double kinetic = layout.dot(velocity, forces) / 2;
  operators.apply_stiffness(current.displacement, forces);
  const double total = kinetic + layout.dot(current.displacement, forces) / 2 +
                       time_step * layout.dot(velocity, forces) / 2;

  // A stable step keeps the kinetic part below total / (1 − τ²λ/4).
  const double time = static_cast<double>(current.step) * time_step;
  if (!std::isfinite(total))
    throw RunError(concat("The solution blew up: its energy overflowed at t = ", time,
                          ". Scale the source down, or shorten the time step."));
  peak_energy = std::max(peak_energy, total);
  if (kinetic > 1e6 * peak_energy && kinetic > 1e-200)
    throw RunError(concat("The solution blew up at t = ", time, ": the time step ", time_step,
                          " is unstable on this mesh. Lower Discretization/CFL fraction."));
  return total;
}

double Leapfrog::mean_iterations() const {
  return n_iterations / std::max(n_solves, 1.);
}

} // namespace wavebound
