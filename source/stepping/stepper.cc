#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/memory.h>
#include <wavebound/stepping/stepper.h>

#include <cmath>

namespace wavebound {

namespace {

/// This rank's share of (κ∇y, ∇u), for an expanded u and the part of y on the Dirichlet nodes.
double stiffness_of_dirichlet_rows(const Space &space, Vector y, const Vector &u) {
  const Element &element = space.element();
  y.head(space.layout().n_owned).setZero();
  space.dofs().expand(y);
  double sum = 0;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const auto nodes =
        Eigen::VectorX<unsigned int>::Map(space.dofs().of_cell(cell), element.size());
    if (y(nodes).isZero(0))
      continue;
    Eigen::MatrixX2d values(element.size(), 2);
    values << y(nodes), u(nodes);
    const CellClass &properties = space.cell_class(cell);
    const auto &tables = element.tables(properties.n_gauss_points(element.degree()));
    Matrix slopes = Matrix::Zero(tables.rule.size(), 6);
    for (int d = 0; d < element.type().dim; ++d)
      slopes(Eigen::all, {d, 3 + d}) = tables.shape_gradients[d] * values;
    for (int q = 0; q < tables.rule.size(); ++q)
      sum += tables.rule.weights[q] *
             slopes.row(q).head<3>().dot(slopes.row(q).tail<3>() *
                                         properties.conductivity(tables.rule.points[q]));
  }
  return sum;
}

} // namespace

Stepper::Stepper(const WaveOperators &wave_operators, RightHandSide &right_hand_side,
                 PrescribedValues *values, const TimeGrid &time_grid, const double tolerance,
                 State start, const bool keep_accelerations)
    : operators(wave_operators), load(right_hand_side),
      dirichlet(values != nullptr && !values->dirichlet.is_zero() ? &values->dirichlet : nullptr),
      grid(time_grid), scheme(grid.scheme()), mass(operators, grid.time_step / 2, tolerance),
      first_guess(mass.is_diagonal() || scheme.is_leapfrog() ? 0
                                                             : operators.space().layout().n_owned),
      final_guess(mass.is_diagonal() ? 0 : operators.space().layout().n_owned),
      current(std::move(start)), forces(operators.space().layout().zero()) {
  WAVEBOUND_ASSERT(current.displacement.size() == forces.size(), "the state fits the space");
  WAVEBOUND_ASSERT(grid.from_rest || values != nullptr, "a run with data has their values");
  if (!scheme.is_leapfrog())
    solution = forces;
  if (!scheme.is_leapfrog() && !mass.is_diagonal())
    first_accelerations = forces;
  if (keep_accelerations || !mass.is_diagonal())
    accelerations = forces;
  for (Vector *vector : {&current.displacement, &current.velocity, &forces, &solution})
    move_to_huge_pages(*vector);

  if (mass.is_diagonal() && grid.from_rest && current.step <= 0)
    current.quiet_scale = {tolerance};
  if (current.quiet_scale)
    quiet = std::make_unique<QuietUnknowns>(operators, mass.inverse_diagonal(),
                                            current.displacement, current.velocity);

  if (!grid.from_rest && current.step < 0) {
    taylor_start = std::make_unique<TaylorStart>(operators, load, *values, grid, tolerance);
    enter(current.step);
  }
  reset_forces();
}

void Stepper::reset_forces() {
  forces.setZero();
  if (carries_momentum())
    forces.head(mass.inverse_diagonal().size()) = -momentum_rate();
  operators.add_stiffness(current.displacement, forces);
}

void Stepper::enter(const Step step) {
  current.displacement = taylor_start->displacement(step);
  current.velocity = (current.displacement - taylor_start->displacement(step - 1)) / grid.time_step;
}

void Stepper::step_before_start() {
  if (solution.size() > 0)
    solution = taylor_start->solution(current.step);
  // A rank without cells has only empty vectors.
  if (operators.space().communicator().any(accelerations.size() > 0))
    residual = taylor_start->find_accelerations(current.step, accelerations);
  enter(current.step + 1);
  if (current.step + 1 == 0) {
    taylor_start.reset();
    reset_forces();
  }
}

void Stepper::impose(const Sequence sequence, const int ahead, Vector &vector) {
  if (dirichlet != nullptr)
    dirichlet->impose(sequence, current.step + ahead, vector);
}

void Stepper::advance(const bool with_velocity) {
  const bool reviews = is_review_due();

  // The stages read these entries only as the argument of K, whose product with Uⁿ is done.
  impose(Sequence::solution, 0, solution);
  impose(Sequence::displacement, 1, current.displacement);

  if (taylor_start) {
    step_before_start();
  } else if (grid.from_rest && current.step <= 0) {
    // At rest.
  } else if (!mass.is_diagonal()) {
    solved_step();
  } else if (!scheme.is_leapfrog()) {
    fused_fourth_order();
  } else if (with_velocity || reviews || operators.has_absorption() || accelerations.size() > 0) {
    fused_leapfrog<true>();
  } else {
    fused_leapfrog<false>();
  }
  impose(Sequence::acceleration, 0, accelerations);
  impose(Sequence::velocity, 1, current.velocity);
  // The equation holds for any Y, so only what the last stage drops is a residual.
  if (mass.is_diagonal() && current.step > 0)
    residual = quiet ? quiet->residual_norm() : 0;
  ++current.step;
  if (reviews)
    review_quiet();
}

// Until there is a peak nothing is negligible, and each stage wakes another layer of cells.
bool Stepper::is_review_due() const {
  constexpr Step steps_per_review = 16;
  return quiet && (current.quiet_scale->peak == 0 || current.step % steps_per_review == 0);
}

void Stepper::review_quiet() {
  const double norm = std::sqrt(operators.mass_norm_square(current.velocity));
  current.quiet_scale->peak = std::max(current.quiet_scale->peak, norm);
  if (!std::isfinite(norm) || !quiet->is_worthwhile(current.displacement)) {
    quiet.reset();
    current.quiet_scale.reset();
  }
}

RightHandSide::Term Stepper::complete_forces() {
  operators.add_absorption(current.velocity, forces);
  return load.at_step(current.step, forces);
}

// Memory bandwidth limits a stage, so it passes over the vectors once.
template <typename Update>
void Stepper::fused_stage(Vector &x, const Vector &other, const Update &update) {
  const RightHandSide::Term source = complete_forces();
  const auto pass = [&](const Eigen::Index begin, const Eigen::Index end, const double factor) {
    const double *inverse_mass = mass.inverse_diagonal().data();
    double *force = forces.data();
    // Where there is no load, any vector that is read anyway stands in for the shape.
    const double *shape = factor == 0 ? inverse_mass : source.vector;
    const Update local = update;
#pragma GCC ivdep
    for (Eigen::Index i = begin; i < end; ++i) {
      force[i] -= factor * shape[i];
      local(i, -inverse_mass[i] * force[i], force[i]);
    }

    // The coming pieces arrive while the cells are computed.
    constexpr Eigen::Index ahead = 512;
    for (Eigen::Index i = begin + ahead; i < end + ahead; i += 8) {
      __builtin_prefetch(force + i, 1, 2);
      __builtin_prefetch(x.data() + i, 1, 2);
      __builtin_prefetch(inverse_mass + i, 0, 2);
      __builtin_prefetch(other.data() + i, 1, 2);
    }
  };

  if (!quiet) {
    operators.add_stiffness(x, forces, [&](const Eigen::Index begin, const Eigen::Index end) {
      pass(begin, end, begin < source.end && end > source.begin ? source.factor : 0);
    });
    return;
  }
  quiet->start_stage(*current.quiet_scale, grid.time(current.step + 1));
  operators.add_stiffness(
      x, forces,
      [&](const Eigen::Index begin, const Eigen::Index end) {
        for (Eigen::Index first = begin; first < end; first += QuietUnknowns::chunk_size)
          if (quiet->sift(first, source, current.displacement, forces))
            pass(first, std::min(first + QuietUnknowns::chunk_size, end), 0);
      },
      &quiet->batch_inputs());
}

// The forces carry the momentum, so the stage gives the new W over τ, and leaves them ready.
template <bool with_velocity>
void Stepper::fused_leapfrog() {
  const Eigen::Index n = accelerations.size() > 0 ? operators.space().layout().n_owned : 0;
  accelerations.head(n) = current.velocity.head(n);
  fused_stage(current.displacement, with_velocity ? current.velocity : forces,
              [u = current.displacement.data(), w = current.velocity.data(),
               tau = grid.time_step](const Eigen::Index i, const double rate, double & /*force*/) {
                u[i] += tau * (tau * rate);
                if (with_velocity)
                  w[i] = tau * rate;
              });
  accelerations.head(n) = (current.velocity.head(n) - accelerations.head(n)) / grid.time_step;
}

void Stepper::fused_fourth_order() {
  const double tau = grid.time_step;
  double *const u = current.displacement.data();
  double *const w = current.velocity.data();
  fused_stage(solution, current.displacement,
              [u, y = solution.data(), weight = scheme.stage * tau * tau](
                  const Eigen::Index i, const double acceleration, double &force) {
                y[i] = u[i] + weight * acceleration;
                force = 0;
              });

  const Eigen::Index n = accelerations.size() > 0 ? operators.space().layout().n_owned : 0;
  accelerations.head(n) = current.velocity.head(n);
  fused_stage(current.displacement, current.velocity,
              [u, w, tau](const Eigen::Index i, const double acceleration, double &force) {
                w[i] += tau * acceleration;
                u[i] += tau * w[i];
                force = 0;
              });
  accelerations.head(n) = (current.velocity.head(n) - accelerations.head(n)) / tau;
}

void Stepper::solve_stage(const Sequence sequence, Extrapolation &guess, Vector &result) {
  const auto [factor, shape, begin, end] = complete_forces();
  forces = -forces;
  forces.segment(begin, end - begin) += factor * Vector::Map(shape + begin, end - begin);
  if (dirichlet != nullptr) {
    // The mass couples the unknowns to the accelerations of the boundary.
    Vector known = operators.space().layout().zero();
    Vector inertia = known;
    impose(sequence, 0, known);
    operators.apply_mass(known, inertia, grid.time_step / 2);
    forces -= inertia;
    result.tail(result.size() - operators.space().layout().n_owned).setZero();
  }
  guess.advance(result);
  n_iterations += mass.solve(forces, result);
  ++n_solves;
}

void Stepper::solved_step() {
  const Eigen::Index n = operators.space().layout().n_owned;
  const double tau = grid.time_step;
  if (!scheme.is_leapfrog()) {
    solve_stage(Sequence::first_acceleration, first_guess, first_accelerations);
    solution.head(n) =
        current.displacement.head(n) + scheme.stage * tau * tau * first_accelerations.head(n);
    operators.apply_stiffness(solution, forces);
  }
  solve_stage(Sequence::acceleration, final_guess, accelerations);
  residual = mass.residual_norm();
  current.velocity.head(n) += tau * accelerations.head(n);
  current.displacement.head(n) += tau * current.velocity.head(n);
  operators.apply_stiffness(current.displacement, forces);
}

// ½ WᵀM W + ½ Yⁿ⁻¹ᵀK Uⁿ. Both schemes are leapfrog for the symmetric matrix that takes U to K Y.
double Stepper::energy() {
  const VectorLayout &layout = operators.space().layout();
  const Eigen::Index n = layout.n_owned;
  const double kinetic = operators.mass_norm_square(current.velocity) / 2;
  const auto previous = (current.displacement - grid.time_step * current.velocity).head(n);
  double potential = !scheme.is_leapfrog() ? solution.head(n).dot(forces.head(n))
                     : carries_momentum()  ? previous.dot(forces.head(n) + momentum_rate())
                                           : previous.dot(forces.head(n));
  if (dirichlet != nullptr) {
    potential += stiffness_of_dirichlet_rows(
        operators.space(),
        scheme.is_leapfrog() ? Vector(current.displacement - grid.time_step * current.velocity)
                             : solution,
        current.displacement);
    // Stability says nothing of the nodes that are driven, which can make the total negative.
    Vector driven = current.velocity;
    driven.head(n).setZero();
    peak_energy = std::max(peak_energy, operators.mass_norm_square(driven));
  }
  const double total = kinetic + layout.comm.sum(potential) / 2;

  // A stable step keeps the kinetic part below a multiple of the total.
  const double time = grid.time(current.step);
  if (!std::isfinite(total))
    throw RunError(concat("The solution blew up: its energy overflowed at t = ", time,
                          ". Scale the source down, or shorten the time step."));
  peak_energy = std::max(peak_energy, total);
  // An unstable mode changes by its own size in a step. Round-off on a large constant does not.
  if (kinetic > 1e6 * peak_energy && kinetic > 1e-200 &&
      kinetic * std::pow(grid.time_step, 2) >
          1e-8 * operators.mass_norm_square(current.displacement))
    throw RunError(concat("The solution blew up at t = ", time, ": the time step ", grid.time_step,
                          " is unstable on this mesh. Lower Discretization/CFL fraction."));
  return total;
}

} // namespace wavebound
