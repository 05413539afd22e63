#pragma once

#include <wavebound/lac/extrapolation.h>
#include <wavebound/load/right_hand_side.h>
#include <wavebound/operators/mass_solver.h>
#include <wavebound/stepping/quiet_unknowns.h>
#include <wavebound/stepping/taylor_start.h>

namespace wavebound {

/// Steps M Aⁿ + B Vⁿ + K Yⁿ = Fⁿ, where A and V are the central differences of U.
///
/// With D = M + τB/2 and W = (Uⁿ − Uⁿ⁻¹)/τ, a stage turns a displacement X into the acceleration
/// D⁻¹(Fⁿ − K X − B W). Leapfrog has one stage, with Y = U. Order 4 first finds Y = U + τ²A₀/12
/// from the acceleration A₀ of U. Then W gains τAⁿ and U gains τW, which keeps the digits that the
/// three-term recurrence loses when the step is short.
class Stepper {
public:
  /// All that the future depends on.
  struct State {
    Step step = 0;
    /// Uⁿ and W.
    Vector displacement;
    Vector velocity;
    /// While some unknowns are kept quiet.
    std::optional<QuietUnknowns::Scale> quiet_scale{};

    static State rest(const Space &space, const Step step) {
      return {step, space.layout().zero(), space.layout().zero()};
    }
  };

  /// The values may be null from rest. Otherwise they give the state at any step before 0.
  Stepper(const WaveOperators &wave_operators, RightHandSide &right_hand_side,
          PrescribedValues *values, const TimeGrid &time_grid, double tolerance, State start,
          bool keep_accelerations);

  /// Lumped leapfrog is faster if it may leave the state's velocity out of date. energy() needs it.
  void advance(bool with_velocity = true);

  [[nodiscard]] const State &state() const { return current; }
  /// Of the step before the state's: Y at order 4, A if it is kept, and an upper value of what the
  /// mass solve or the quiet unknowns left of the equation, in the norm of sources.
  [[nodiscard]] const Vector &last_solution() const { return solution; }
  [[nodiscard]] const Vector &last_accelerations() const { return accelerations; }
  [[nodiscard]] double last_residual() const { return residual; }

  /// Null if any unknown may have moved. That is so on all ranks or on none, and then for good.
  [[nodiscard]] const QuietUnknowns *quiet_unknowns() const { return quiet.get(); }

  /// The energy between the last step and this one. It is constant without source and absorption.
  /// Throws a RunError if it shows that the solution has blown up.
  double energy();

  /// Of the mass solves so far.
  [[nodiscard]] double mean_iterations() const { return n_iterations / std::max(n_solves, 1.); }

private:
  using Sequence = DirichletValues::Sequence;

  /// Takes the state at a step up to 0 from the Taylor polynomial.
  void enter(Step step);
  void step_before_start();
  void reset_forces();

  /// Gives a vector its Dirichlet values, at the state's step or the one after it.
  void impose(Sequence sequence, int ahead, Vector &vector);

  /// Adds B W to the forces, and returns the term of the load that is still to be applied.
  [[nodiscard]] RightHandSide::Term complete_forces();

  /// With a diagonal mass: update(i, acceleration, force) sets entry i of x and of the forces, just
  /// before K x is added to them. The other vector is fetched ahead too.
  template <typename Update>
  void fused_stage(Vector &x, const Vector &other, const Update &update);
  template <bool with_velocity>
  void fused_leapfrog();
  void fused_fourth_order();

  /// Whether the step that is to be taken ends with review_quiet(), which reads the velocity.
  [[nodiscard]] bool is_review_due() const;
  /// Updates what is negligible, or gives the quiet unknowns up.
  void review_quiet();

  /// With any other mass.
  void solve_stage(Sequence sequence, Extrapolation &guess, Vector &result);
  void solved_step();

  /// Whether `forces` holds K Uⁿ − D W/τ between the steps, and not K Uⁿ. A step then needs no
  /// other record of the velocity.
  [[nodiscard]] bool carries_momentum() const { return mass.is_diagonal() && scheme.is_leapfrog(); }
  [[nodiscard]] auto momentum_rate() const {
    const Vector &inverse = mass.inverse_diagonal();
    return current.velocity.head(inverse.size()).cwiseQuotient(grid.time_step * inverse);
  }

  const WaveOperators &operators;
  RightHandSide &load;
  /// Null where u is zero on the Dirichlet boundary.
  DirichletValues *dirichlet;
  TimeGrid grid;
  const TimeScheme &scheme;
  MassSolver mass;
  Extrapolation first_guess, final_guess;

  /// Until step 0.
  std::unique_ptr<TaylorStart> taylor_start;
  State current;
  Vector forces;
  /// Y, A₀ and A. Each is empty unless it is needed.
  Vector solution, first_accelerations, accelerations;
  double residual = 0;
  std::unique_ptr<QuietUnknowns> quiet;

  double peak_energy = 0;
  double n_iterations = 0;
  double n_solves = 0;
};

} // namespace wavebound
