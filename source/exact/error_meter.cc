#include <wavebound/exact/error_meter.h>

namespace wavebound {
namespace {

enum Quantity { value, gradient, rate };
enum Reconstruction { steps, quadratic, quartic };

constexpr int measure(const int quantity, const int reconstruction) {
  return 3 * quantity + reconstruction;
}

using Weights = std::array<double, Stencil::size>;

/// Σ weights[j] · (the column of step n + j − 2), for each interval n.
Matrix combine_steps(const Matrix &columns, const Weights &weights, const int n_intervals) {
  Matrix sum = Matrix::Zero(columns.rows(), n_intervals);
  for (int j = 0; j < Stencil::size; ++j)
    if (weights[j] != 0)
      sum += weights[j] * columns.middleCols(j, n_intervals);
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
  const RowBuffer a = to_rows(amplitudes, width);
  RowBuffer values(space.element().size(), width);
  RowBuffer errors = values;

  std::array<StepErrors, 2> result{{{{4, width}, {}}, {{4, width}, {}}}};
  std::array<RowBuffer, 2> moments{RowBuffer(n_terms, width), RowBuffer(n_terms, width)};
  for (const int norm : {value, gradient}) {
    multiply(projected[norm].rest_products, a.rows(), moments[norm].rows());
    result[norm].products.add_symmetric(a.rows(), moments[norm].rows(), n_terms);
  }
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    block.gather_displacements(cell, values.rows());
    for (const int norm : {value, gradient}) {
      const Matrix &shapes = projected[norm].coordinates[cell];
      multiply(shapes, a.rows(), errors.rows());
      multiply_subtract(projected[norm].to_coordinates[space.class_index(cell)], values.rows(),
                        errors.rows());
      multiply_add(shapes.transpose(), errors.rows(), moments[norm].rows());
      result[norm].products.add_squares(errors.rows(), static_cast<int>(shapes.rows()));
    }
  }
  for (const int norm : {value, gradient})
    result[norm].moments =
        Matrix::NullaryExpr(n_terms, amplitudes.cols(),
                            [&](const auto j, const auto n) { return moments[norm].rows()[j][n]; });
  return result;
}

Matrix ErrorMeter::integrate(const StepBlock &block) const {
  const IntervalRange &range = block.intervals();
  const double tau = block.time_step();
  const int n = range.size();
  const Matrix at_steps =
      expansion->amplitudes(static_cast<double>(range.first_step()) * tau, tau, range.n_columns())
          .values;
  const auto errors = step_errors(block, at_steps);

  // ‖u − S(U)‖² on each interval, at the place that the weights and the amplitudes are for.
  const auto squares_at = [&](const int norm, const Weights &weights, const Matrix &amplitudes) {
    const Matrix d = amplitudes - combine_steps(at_steps, weights, n);
    const Matrix image =
        projected[norm].products * d + 2 * combine_steps(errors[norm].moments, weights, n);
    Vector result = d.cwiseProduct(image).colwise().sum();
    for (int i = 0; i < Stencil::size; ++i)
      for (int j = i; j < Stencil::size; ++j)
        result += (i == j ? 1 : 2) * weights[i] * weights[j] *
                  Vector::Map(errors[norm].products.lag(j - i) + i, n);
    return result;
  };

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
    for (const Reconstruction kind : reconstructions) {
      const Stencil stencil = kind == quartic ? Stencil::quartic() : Stencil::quadratic();
      for (const int norm : {value, gradient})
        sums.row(measure(norm, kind)) +=
            squares_at(norm, stencil.weights(s), a.values).transpose() * factors;
      sums.row(measure(rate, kind)) +=
          squares_at(value, stencil.derivative(tau).weights(s), a.rates).transpose() * factors;
    }
  };

  // At s = 0 the parabola is the step itself, and its slope the central difference.
  add_point(0, 1, {steps});
  constexpr double most_panels = 64;
  const double roughness = std::max(expansion->roughness_in_time(tau), 2 * tau * rho.maxCoeff());
  const auto n_panels = static_cast<int>(std::clamp(std::ceil(roughness), 1., most_panels));
  for (int panel = 0; panel < n_panels; ++panel)
    for (const auto &[s, weight] : gauss_rule(5))
      add_point((panel + s) / n_panels, weight / n_panels, {quadratic, quartic});
  return sums;
}

void ErrorMeter::add(const StepBlock &block) {
  Matrix sums;
  space.communicator().fail_together([&] {
    if (auto next = exact.expand(block.intervals(), block.time_step()); next != expansion) {
      expansion = std::move(next);
      projected = project(space, *expansion);
    }
    sums = integrate(block);
  });
  space.communicator().sum(sums.data(), sums.size());
  squares += sums;
}

double ErrorMeter::error(const int damping) const {
  const Vector all = measures(damping);
  return std::hypot(all[measure(gradient, quartic)], all[measure(rate, quartic)]);
}

} // namespace wavebound
