#include <wavebound/stepping/taylor_start.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

constexpr int taylor_degree = 4;

Vector powers_of(const Step step, const Eigen::Index count) {
  return Vector::NullaryExpr(count, [&](const Eigen::Index power) {
    return std::pow(static_cast<double>(step), static_cast<double>(power));
  });
}

/// The polynomial that takes the columns at the steps 0, direction, 2 · direction and so on.
Matrix polynomial_through(const Matrix &values, const int direction) {
  Matrix powers(values.cols(), values.cols());
  for (Step i = 0; i < values.cols(); ++i)
    powers.col(i) = powers_of(direction * i, values.cols());
  return values * powers.inverse();
}

Vector value_at(const Matrix &polynomial, const Step step) {
  return polynomial * powers_of(step, polynomial.cols());
}

} // namespace

TaylorStart::TaylorStart(const WaveOperators &wave_operators, RightHandSide &load,
                         PrescribedValues &values, const TimeGrid &time_grid,
                         const double tolerance)
    : operators(wave_operators), dirichlet(values.dirichlet), grid(time_grid),
      mass(operators, 0, tolerance), loads(operators.space().layout().size, grid.order + 1),
      taylor(loads.rows(), taylor_degree + 1) {
  const double tau = grid.time_step;
  for (Step step = 0; step < loads.cols(); ++step) {
    Vector forces = operators.space().layout().zero();
    const auto [factor, shape, begin, end] = load.at_step(step, forces);
    loads.col(step) = -forces;
    loads.col(step).segment(begin, end - begin) += factor * Vector::Map(shape + begin, end - begin);
  }
  loads = polynomial_through(loads, 1);

  for (Step i = 0; i <= taylor_degree; ++i) {
    Vector given = operators.space().layout().zero();
    dirichlet.impose(DirichletValues::Sequence::given, -i, given);
    taylor.col(i) = given;
  }
  taylor = polynomial_through(taylor, -1);

  for (int power = 0; power <= taylor_degree; ++power) {
    const double scale = power < 2 ? std::pow(tau, power) : tau * tau / (power * (power - 1));
    Vector x = taylor.col(power) / scale;
    if (power < 2)
      (power == 0 ? values.displacement : values.velocity).project(operators, x);
    else
      solve(mass, 0, loads.col(power - 2), taylor.col(power - 2),
            (power - 1) / tau * taylor.col(power - 1), x);
    taylor.col(power) = scale * x;
  }

  if (!grid.scheme().is_leapfrog()) {
    MassSolver solver(operators, tau / 2, tolerance);
    for (const Step step : {-1, 0})
      invert_first_stage(step, solver);
  }
}

void TaylorStart::solve(MassSolver &solver, const double factor, const Vector &f, Vector y,
                        Vector v, Vector &x) {
  const Eigen::Index n = operators.space().layout().n_owned;
  Vector result = operators.space().layout().zero();
  Vector forces = result;
  x.head(n).setZero();
  operators.apply_mass(x, forces, factor);
  operators.add_stiffness(y, forces);
  operators.add_absorption(v, forces);
  solver.solve(f - forces, result);
  x.head(n) = result.head(n);
}

// Finds the U of which the first stage makes Y = y. The iteration contracts by τ²λ/12. It has to
// converge in the highest modes too, since data on the boundary give U a layer there.
void TaylorStart::invert_first_stage(const Step step, MassSolver &solver) {
  constexpr int most_iterations = 100;
  constexpr double reduction = 1e-4;
  const double tau = grid.time_step;
  const Eigen::Index n = operators.space().layout().n_owned;
  const Vector y = value_at(taylor, step);
  const Vector previous = displacement(step - 1);
  Vector u = displacement(step);
  Vector first = operators.space().layout().zero();
  dirichlet.impose(DirichletValues::Sequence::first_acceleration, step, first);
  double enough = 0;
  for (int i = 0; i < most_iterations; ++i) {
    solve(solver, tau / 2, value_at(loads, step), u, (u - previous) / tau, first);
    const Vector change = y - grid.scheme().stage * tau * tau * first - u;
    u.head(n) += change.head(n);
    const double square = operators.space().layout().dot(change, change);
    if (square <= enough)
      break;
    if (i == 0)
      enough = reduction * reduction * square;
  }
  inverted[step] = u;
}

// The filter of the Dirichlet values acts on all nodes, or U would have a layer at the boundary.
Vector TaylorStart::displacement(const Step step) {
  if (inverted.count(step) > 0)
    return inverted.at(step);
  const auto at = [&](const Step n) { return powers_of(n, taylor.cols()); };
  Vector u = taylor * (at(step) - DirichletValues::filter(grid.scheme()) *
                                      (at(step + 1) - 2 * at(step) + at(step - 1)));
  dirichlet.impose(DirichletValues::Sequence::displacement, step, u);
  return u;
}

Vector TaylorStart::solution(const Step step) {
  if (grid.scheme().is_leapfrog())
    return displacement(step);
  Vector y = value_at(taylor, step);
  dirichlet.impose(DirichletValues::Sequence::solution, step, y);
  return y;
}

double TaylorStart::find_accelerations(const Step step, Vector &accelerations) {
  Vector velocity = displacement(step + 1);
  velocity = (velocity - displacement(step - 1)) / (2 * grid.time_step);
  accelerations.setZero();
  dirichlet.impose(DirichletValues::Sequence::acceleration, step, accelerations);
  solve(mass, 0, value_at(loads, step), solution(step), velocity, accelerations);
  return mass.residual_norm();
}

} // namespace wavebound
