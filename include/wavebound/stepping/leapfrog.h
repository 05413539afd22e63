#pragma once

#include <wavebound/lac/extrapolation.h>
#include <wavebound/load/load.h>
#include <wavebound/operators/mass_solver.h>

namespace wavebound {

/// M Aⁿ + B Vⁿ + K Uⁿ = Fⁿ with central differences Aⁿ and Vⁿ, from rest.
///
/// It is stepped as Vⁿ⁺½ = Vⁿ⁻½ + τ Aⁿ and Uⁿ⁺¹ = Uⁿ + τ Vⁿ⁺½, which keeps the digits that the
/// three-term recurrence loses when the step is short.
class Leapfrog {
public:
  /// All that the future depends on.
  struct State {
    Step step = 0;
    /// Uⁿ and Vⁿ⁻½.
    Vector displacement;
    Vector velocity;

    static State rest(const Space &space, const Step step) {
      return {step, space.layout().zero(), space.layout().zero()};
    }
  };

  Leapfrog(const WaveOperators &wave_operators, Load &source, double step_length, double tolerance,
           State start);

  /// A lumped step is faster if it may leave the state's velocity out of date. energy() needs it.
  void advance(bool with_velocity = true);

  [[nodiscard]] const State &state() const { return current; }

  /// The energy between the last step and this one. It is constant without source and absorption.
  /// Throws a RunError if it shows that the solution has blown up.
  double energy();

  /// Of the mass solves so far.
  [[nodiscard]] double mean_iterations() const { return n_iterations / std::max(n_solves, 1.); }

private:
  /// Set Vⁿ⁺½, Uⁿ⁺¹ and its forces.
  template <bool with_velocity>
  void update_lumped(const Load::Term &source);
  void update_consistent(const Load::Term &source);

  /// (M + τ/2 B) Vⁿ⁻½/τ for a lumped mass.
  [[nodiscard]] auto momentum_rate() const {
    const Vector &inverse = mass.inverse_diagonal();
    return current.velocity.head(inverse.size()).cwiseQuotient(time_step * inverse);
  }

  const WaveOperators &operators;
  Load &load;
  double time_step;
  MassSolver mass;
  Extrapolation guess;

  State current;
  /// K Uⁿ between the steps. With a lumped mass, less (M + τ/2 B) Vⁿ⁻½/τ: a step then needs no
  /// other record of the velocity.
  Vector forces;
  /// The unknowns outside this range have no load in the term that Load::at_step() returns.
  Eigen::Index first_loaded = 0, end_of_loaded;
  /// Not needed with a lumped mass.
  Vector accelerations;

  double peak_energy = 0;
  double n_iterations = 0;
  double n_solves = 0;
};

} // namespace wavebound
