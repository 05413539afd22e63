#include <wavebound/exact/error_meter.h>
#include <wavebound/load/right_hand_side.h>

namespace wavebound {
namespace {

enum Quantity { value, gradient, rate };
enum Reconstruction { steps, quadratic, smooth };

constexpr int measure(const int quantity, const int reconstruction) {
  return 3 * quantity + reconstruction;
}

/// The errors are summed from terms that may cancel. This share of their sizes covers round-off.
constexpr double round_off_share = 1e-13;

/// Σ weights[j] · (column i + first + j), for each interval i.
Matrix combine_steps(const Matrix &columns, const Vector &weights, const int first,
                     const int n_intervals) {
  Matrix sum = Matrix::Zero(columns.rows(), n_intervals);
  for (int j = 0; j < weights.size(); ++j)
    sum += weights[j] * columns.middleCols(first + j, n_intervals);
  return sum;
}

} // namespace

ErrorMeter::ErrorMeter(const Space &finite_element_space, ExactSolution &solution,
                       std::vector<double> damping_list)
    : space(finite_element_space), exact(solution), dampings(std::move(damping_list)),
      squares(Matrix::Zero(names.size(), static_cast<int>(dampings.size()))) {}

std::array<ErrorMeter::StepErrors, 2> ErrorMeter::step_errors(const StepBlock &block,
                                                              const Matrix &amplitudes) const {
  const int width = block.width();
  const int n_terms = expansion->size();
  const int lag = block.time_grid().scheme().kernel.size() - 1;
  const RowBuffer a = to_rows(amplitudes, width);
  RowBuffer values(space.element().size(), width);
  RowBuffer errors = values;

  const StepErrors nothing{{lag, width}, {lag - 1, width, 1}, {}};
  std::array<StepErrors, 2> result{nothing, nothing};
  const auto add_squares = [&](const int norm, const ConstRows rows, const int n_rows) {
    result[norm].products.add_squares(rows, n_rows);
    if (norm == value)
      result[norm].differences.add_squares(rows, n_rows);
  };
  std::array<RowBuffer, 2> moments{RowBuffer(n_terms, width), RowBuffer(n_terms, width)};
  for (const int norm : {value, gradient}) {
    multiply(projected[norm].rest_factor, a.rows(), moments[norm].rows());
    add_squares(norm, moments[norm].rows(), n_terms);
    multiply(projected[norm].rest_products, a.rows(), moments[norm].rows());
  }
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    block.gather(StepBlock::solution, cell, values.rows());
    for (const int norm : {value, gradient}) {
      const Matrix &shapes = projected[norm].coordinates[cell];
      multiply(shapes, a.rows(), errors.rows());
      multiply_subtract(projected[norm].to_coordinates[space.class_index(cell)], values.rows(),
                        errors.rows());
      multiply_add(shapes.transpose(), errors.rows(), moments[norm].rows());
      add_squares(norm, errors.rows(), static_cast<int>(shapes.rows()));
    }
  }
  for (const int norm : {value, gradient})
    result[norm].moments =
        Matrix::NullaryExpr(n_terms, amplitudes.cols(),
                            [&](const auto j, const auto n) { return moments[norm].rows()[j][n]; });
  return result;
}

// Before t = 0 any values would do, but a smooth continuation keeps e small.
Matrix ErrorMeter::amplitudes_at_steps(const StepBlock &block) const {
  const IntervalRange &range = block.intervals();
  const TimeGrid &grid = block.time_grid();
  Matrix values =
      expansion->amplitudes(grid.time(range.first_step()), grid.time_step, range.n_columns())
          .values;
  for (Step step = range.first_step(); step < 0 && !grid.from_rest; ++step)
    values.col(range.column(step)) =
        expansion->amplitudes(0, grid.time_step, grid.order + 1).values *
        continuation_weights(step, grid.order);
  return values;
}

Matrix ErrorMeter::integrate(const StepBlock &block, Vector &at_steps) const {
  const IntervalRange &range = block.intervals();
  const double tau = block.time_step();
  const int n = range.size();
  const Matrix sampled = amplitudes_at_steps(block);
  const auto errors = step_errors(block, sampled);

  // ‖u − S(Y)‖² on each interval, at the place s that the amplitudes are for.
  const auto squares_at = [&](const Quantity quantity, const Stencil &reconstruction,
                              const double s, const Expansion::Amplitudes &exact_at_s) {
    const int norm = quantity == gradient ? gradient : value;
    const Stencil stencil = quantity == rate ? reconstruction.derivative(tau) : reconstruction;
    const auto combine = [&](const Matrix &columns) {
      return combine_steps(columns, stencil.weights(s), range.before + stencil.first(), n);
    };
    const Matrix d = (quantity == rate ? exact_at_s.rates : exact_at_s.values) - combine(sampled);
    const Matrix image = projected[norm].products * d + 2 * combine(errors[norm].moments);
    const Vector sizes = d.cwiseAbs().transpose() * projected[norm].products.diagonal().cwiseSqrt();
    Vector result = d.cwiseProduct(image).colwise().sum();
    result += round_off_share * sizes.cwiseAbs2();

    const Vector norms_of_errors =
        Vector::Map(errors[norm].products.lag(0), range.n_columns()).cwiseAbs().cwiseSqrt();
    result += round_off_share * sizes.cwiseProduct(combine_steps(norms_of_errors.transpose(),
                                                                 stencil.weights(s).cwiseAbs(),
                                                                 range.before + stencil.first(), n)
                                                       .transpose());

    const Stencil on_errors = stencil.on_differences(quantity == rate ? 1 : 0);
    const LaggedProducts &products =
        quantity == rate ? errors[norm].differences : errors[norm].products;
    const Vector weights = on_errors.weights(s);
    for (int i = 0; i < weights.size(); ++i)
      for (int j = i; j < weights.size(); ++j)
        result += (i == j ? 1 + round_off_share * on_errors.size() : 2) * weights[i] * weights[j] *
                  Vector::Map(products.lag(j - i) + range.before + on_errors.first() + i, n);
    return result;
  };

  const Stencil &kernel = block.time_grid().scheme().kernel;
  const auto ends = expansion->amplitudes(static_cast<double>(range.begin + 1) * tau, tau, n);
  at_steps = squares_at(gradient, kernel, 1, ends) + squares_at(rate, kernel, 1, ends);

  Matrix decay(n, dampings.size());
  for (int d = 0; d < decay.cols(); ++d)
    decay.col(d) = damping_weights(range, tau, dampings[d]);
  if (range.begin < 0)
    decay.row(0).setZero();
  const Eigen::RowVectorXd rho = Eigen::RowVectorXd::Map(dampings.data(), decay.cols());

  Matrix sums = Matrix::Zero(squares.rows(), squares.cols());
  const auto add_point = [&](const double s, const double weight,
                             const std::initializer_list<Reconstruction> reconstructions) {
    const auto a = expansion->amplitudes((static_cast<double>(range.begin) + s) * tau, tau, n);
    const Matrix factors =
        decay * (tau * weight * (-2 * tau * s * rho).array().exp()).matrix().asDiagonal();
    for (const Reconstruction kind : reconstructions)
      for (const Quantity quantity : {value, gradient, rate})
        sums.row(measure(quantity, kind)) +=
            squares_at(quantity, kind == smooth ? kernel : Stencil::quadratic(), s, a).transpose() *
            factors;
  };

  // At s = 0 the parabola is the step itself, and its slope the central difference.
  add_point(0, 1, {steps});
  constexpr double most_panels = 64;
  const double roughness = std::max(expansion->roughness_in_time(tau), 2 * tau * rho.maxCoeff());
  const auto n_panels = static_cast<int>(std::clamp(std::ceil(roughness), 1., most_panels));
  for (int panel = 0; panel < n_panels; ++panel)
    for (const auto &[s, weight] : gauss_rule(5))
      add_point((panel + s) / n_panels, weight / n_panels, {quadratic, smooth});
  return sums;
}

void ErrorMeter::measure_gap(const TimeGrid &grid) {
  // From rest, the formula is replaced by zero up to t = 0 itself.
  const double start = grid.from_rest ? 1e-12 * grid.time_step : 0;
  const auto [values, rates] = expansion->amplitudes(start, grid.time_step, 1);
  formula_gap = std::sqrt(std::abs(
      space.communicator().sum(values.col(0).dot(projected[gradient].products * values.col(0)) +
                               rates.col(0).dot(projected[value].products * rates.col(0)))));
}

void ErrorMeter::observe(const StepBlock &block) {
  Matrix sums;
  Vector at_steps;
  space.communicator().fail_together([&] {
    if (auto next = exact.expand(block.intervals(), block.time_step()); next != expansion) {
      expansion = std::move(next);
      projected = project(space, *expansion);
    }
    sums = integrate(block, at_steps);
  });
  space.communicator().sum(sums.data(), sums.size());
  space.communicator().sum(at_steps.data(), at_steps.size());
  squares += sums;
  first_interval = block.intervals().begin;
  if (first_interval < 0 && exact.starts_faintly(block.time_grid()))
    measure_gap(block.time_grid());
  norms = (at_steps.unaryExpr(&root_of_square).array() - formula_gap).max(0);
  if (largest)
    largest = std::max(*largest, norms.maxCoeff());
}

void ErrorMeter::save(SavedState &state) {
  state.set_matrix("errors", squares);
  state.set("peak_error", largest);
  state.set("formula_gap", formula_gap);
}

void ErrorMeter::restore(const SavedState &state) {
  squares = state.matrix("errors", squares.cols());
  largest = state.number("peak_error");
  formula_gap = state.number("formula_gap").value_or(0);
}

Vector ErrorMeter::measures(const int damping) const {
  return squares.col(damping).unaryExpr(&root_of_square);
}

double ErrorMeter::error(const int damping) const {
  const Vector all = measures(damping);
  return std::hypot(all[measure(gradient, smooth)], all[measure(rate, smooth)]);
}

} // namespace wavebound
