#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/memory.h>
#include <wavebound/stepping/leapfrog.h>

namespace wavebound {

Leapfrog::Leapfrog(const WaveOperators &wave_operators, Load &source, const double step_length,
                   const double tolerance, State start)
    : operators(wave_operators), load(source), time_step(step_length),
      mass(operators, time_step / 2, tolerance),
      guess(operators.space().is_lumped() ? 0 : operators.space().layout().n_owned),
      current(std::move(start)), forces(operators.space().layout().zero()),
      end_of_loaded(operators.space().layout().n_owned) {
  for (Vector *vector : {&current.displacement, &current.velocity, &forces})
    move_to_huge_pages(*vector);
  if (load.is_separable()) {
    const double *shape = load.at_step(1, forces).vector;
    while (end_of_loaded > 0 && shape[end_of_loaded - 1] == 0)
      --end_of_loaded;
    while (first_loaded < end_of_loaded && shape[first_loaded] == 0)
      ++first_loaded;
  }
  forces.setZero();
  if (operators.space().is_lumped())
    forces.head(mass.inverse_diagonal().size()) = -momentum_rate();
  else
    accelerations = forces;
  operators.add_stiffness(current.displacement, forces);
}

// With Vⁿ = Vⁿ⁻½ + (τ/2) Aⁿ the scheme reads (M + τ/2 B) Aⁿ = Fⁿ − K Uⁿ − B Vⁿ⁻½.
void Leapfrog::advance(const bool with_velocity) {
  if (current.step > 0) {
    operators.add_absorption(current.velocity, forces);
    const Load::Term source = load.at_step(current.step, forces);
    if (!operators.space().is_lumped())
      update_consistent(source);
    else if (with_velocity || operators.has_absorption())
      update_lumped<true>(source);
    else
      update_lumped<false>(source);
  }
  ++current.step;
}

// Memory bandwidth limits this step, so it passes over the vectors once.
template <bool with_velocity>
void Leapfrog::update_lumped(const Load::Term &source) {
  const auto update = [&](const Eigen::Index begin, const Eigen::Index end) {
    const double *inverse_mass = mass.inverse_diagonal().data();
    double *force = forces.data();
    double *v = current.velocity.data();
    double *u = current.displacement.data();
    // Where there is no load, any vector that is read anyway stands in for the shape.
    const double factor = begin < end_of_loaded && end > first_loaded ? source.factor : 0;
    const double *shape = factor == 0 ? inverse_mass : source.vector;
    const double tau = time_step;
#pragma GCC ivdep
    for (Eigen::Index i = begin; i < end; ++i) {
      force[i] -= factor * shape[i];
      const double velocity = -tau * inverse_mass[i] * force[i];
      u[i] += tau * velocity;
      if constexpr (with_velocity)
        v[i] = velocity;
    }
    // The coming pieces arrive while the cells are computed.
    constexpr Eigen::Index ahead = 512;
    for (Eigen::Index i = begin + ahead; i < end + ahead; i += 8) {
      __builtin_prefetch(force + i, 1, 2);
      __builtin_prefetch(u + i, 1, 2);
      __builtin_prefetch(inverse_mass + i, 0, 2);
      if constexpr (with_velocity)
        __builtin_prefetch(v + i, 1, 2);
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
  const auto previous = (current.displacement - time_step * current.velocity).head(layout.n_owned);
  const auto stiffness = forces.head(layout.n_owned);
  const double potential = operators.space().is_lumped() ? previous.dot(stiffness + momentum_rate())
                                                         : previous.dot(stiffness);
  const double total = kinetic + layout.comm.sum(potential) / 2;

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
