#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/memory.h>
#include <wavebound/solver/leapfrog.h>

namespace wavebound {

Leapfrog::Leapfrog(const WaveOperators &wave_operators, Load &source, const double step_length,
                   const double tolerance, State start)
    : operators(wave_operators), load(source), time_step(step_length),
      mass(operators, time_step / 2, tolerance),
      guess(operators.space().is_lumped() ? 0 : operators.space().layout().n_owned),
      current(std::move(start)), forces(operators.space().layout().zero()) {
  for (Vector *vector : {&current.displacement, &current.velocity, &forces})
    move_to_huge_pages(*vector);
  if (!operators.space().is_lumped())
    accelerations = forces;
  operators.add_stiffness(current.displacement, forces);
}

// With Vⁿ = Vⁿ⁻½ + (τ/2) Aⁿ the scheme reads (M + τ/2 B) Aⁿ = Fⁿ − K Uⁿ − B Vⁿ⁻½.
void Leapfrog::advance() {
  if (current.step > 0) {
    operators.add_absorption(current.velocity, forces);
    const Load::Term source = load.at_step(current.step, forces);
    if (operators.space().is_lumped())
      update_lumped(source);
    else
      update_consistent(source);
  }
  ++current.step;
}

// Memory bandwidth limits this step, so it passes over the vectors once.
void Leapfrog::update_lumped(const Load::Term &source) {
  const auto update = [&](const Eigen::Index begin, const Eigen::Index end) {
    const double *inverse_mass = mass.inverse_diagonal().data();
    double *force = forces.data();
    double *v = current.velocity.data();
    double *u = current.displacement.data();
    const double factor = source.factor;
    // This saves reading the shape once the wavelet has ended.
    const double *shape = factor == 0 ? inverse_mass : source.vector;
    const double tau = time_step;
#pragma GCC ivdep
    for (Eigen::Index i = begin; i < end; ++i) {
      v[i] += tau * inverse_mass[i] * (factor * shape[i] - force[i]);
      u[i] += tau * v[i];
      force[i] = 0;
    }
  };
  operators.add_stiffness(current.displacement, forces, update);
}

void Leapfrog::update_consistent(const Load::Term &source) {
  const Eigen::Index n = operators.space().layout().n_owned;
  forces.head(n) = source.factor * Vector::Map(source.vector, n) - forces.head(n);
  guess.advance(accelerations);
  n_iterations += mass.solve(forces, accelerations);
  ++n_solves;
  current.velocity.head(n) += time_step * accelerations.head(n);
  current.displacement.head(n) += time_step * current.velocity.head(n);
  forces.setZero();
  operators.add_stiffness(current.displacement, forces);
}

// ½‖Ẋ‖²_M − (τ²/8)‖Ẋ‖²_K + ½‖X‖²_K equals ½ ẊᵀM Ẋ + ½ Uⁿ⁻¹ᵀK Uⁿ.
double Leapfrog::energy() {
  const VectorLayout &layout = operators.space().layout();
  const double kinetic = operators.mass_norm_square(current.velocity) / 2;
  const auto previous = current.displacement - time_step * current.velocity;
  const double total =
      kinetic + layout.comm.sum(previous.head(layout.n_owned).dot(forces.head(layout.n_owned))) / 2;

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

} // namespace wavebound
