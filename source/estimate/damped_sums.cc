#include <wavebound/estimate/damped_sums.h>

namespace wavebound {

DampedSums::DampedSums(const double step_length, const double rho, const bool with_bounds,
                       const int n_columns)
    : time_step(step_length), damping(rho), bounds(with_bounds),
      value_form(Stencil::quadratic(), Stencil::defect(time_step).scaled(-1), time_step, damping),
      rate_form(Stencil::quadratic().derivative(time_step),
                Stencil::defect(time_step).derivative(time_step).scaled(-1), time_step, damping),
      boundary_form(Stencil::quadratic(), Stencil::velocity_defect(time_step), time_step, damping),
      smooth_form(IntervalForm::square(Stencil::quartic(), time_step, damping)),
      smooth_rate_form(
          IntervalForm::square(Stencil::quartic().derivative(time_step), time_step, damping)),
      per_interval(std::max<int>(n_cell_sums + 1, Integrals::count), n_columns),
      boundary_sum(1, n_columns) {}

void DampedSums::start(const IntervalRange &intervals, std::vector<Step> steps) {
  range = intervals;
  marks = std::move(steps);
  weights = damping_weights(range, time_step, damping);
  integrals = Matrix::Zero(Integrals::count, static_cast<int>(marks.size()));
  zero_rows(boundary_sum.rows(), 1);
}

void DampedSums::use(const TimeBasis &basis) {
  std::vector<int> ends;
  ends.reserve(marks.size());
  for (const Step mark : marks)
    ends.push_back(static_cast<int>(mark - range.begin));
  const double decay = std::exp(-2 * damping * time_step);
  value_form.fold(basis, ends, decay);
  boundary_form.fold(basis, ends, decay);
  // Without bounds, only the cells' own sums take this one.
  rate_form.acceleration.fold(basis, {range.size()}, decay);
}

void DampedSums::add_cell(const CellProducts &products, double *sums) {
  const Rows rows = per_interval.rows();
  const int width = rows.width;
  zero_rows(rows, n_cell_sums);
  value_form.add_to(products.flux, rows[flux], width);
  rate_form.acceleration.add_to(products.flux.acceleration, rows[time_error], width);
  if (products.oscillates)
    value_form.field.add_to(products.oscillation, rows[oscillation], width);
  if (bounds) {
    copy_row(rows[time_error], rows[flux_rate], width);
    rate_form.field.add_to(products.flux.field, rows[flux_rate], width);
    rate_form.mixed.add_to(products.flux.mixed, rows[flux_rate], width);
    if (products.oscillates)
      rate_form.field.add_to(products.oscillation, rows[oscillation_rate], width);
  }
  if (products.absorbs) {
    const Rows boundary = rows.from(n_cell_sums);
    zero_rows(boundary, 1);
    boundary_form.add_to(products.boundary, boundary[0], width);
    add_row(1, boundary[0], boundary_sum.rows()[0], width);
    // This makes the sum ρ² M² on the cell.
    add_row(damping / 4, boundary[0], rows[time_error], width);
  }

  std::array<double, n_cell_sums> sum{};
  std::copy_n(sums, sum.size(), sum.begin());
  const double c2 = products.poincare_constant * products.poincare_constant;
  const auto square_of_sum = [&](const double a2, const double b2) {
    return a2 + c2 * b2 + 2 * std::sqrt(std::abs(a2)) * std::sqrt(std::abs(c2 * b2));
  };
  for (int mark = 0, i = 0; mark < integrals.cols(); ++mark) {
    for (; range.begin + i < marks[mark]; ++i)
#pragma GCC unroll 5
      for (int s = 0; s < n_cell_sums; ++s)
        sum[s] += weights[i] * rows[s][i];
    integrals(Integrals::residual, mark) += square_of_sum(sum[flux], sum[oscillation]);
    if (bounds) {
      integrals(Integrals::residual_rate, mark) +=
          square_of_sum(sum[flux_rate], sum[oscillation_rate]);
      integrals(Integrals::oscillation_rate, mark) += c2 * sum[oscillation_rate];
    }
  }
  std::copy(sum.begin(), sum.end(), sums);
}

Matrix DampedSums::finish(const DomainProducts &products, const Vector &source_sampling,
                          const Vector &source_uncertainty) {
  const Rows rows = per_interval.rows();
  zero_rows(rows, Integrals::count);
  const auto set = [&](const Integrals::Name name, const IntervalForm &form,
                       const LaggedProducts &of) { form.add_to(of, rows[name], rows.width); };
  set(Integrals::defect, value_form.acceleration, products.acceleration);
  set(Integrals::defect_rate, rate_form.acceleration, products.acceleration);
  set(Integrals::velocity, smooth_rate_form, products.displacement);
  set(Integrals::gradient, smooth_form, products.gradient);
  set(Integrals::mean, value_form.field, products.mean);
  set(Integrals::smooth_residual, smooth_form, products.residual);
  set(Integrals::smooth_residual_rate, smooth_rate_form, products.residual);
  set(Integrals::smooth_residual_acceleration, value_form.field, products.residual_curvature);
  set(Integrals::residual_defect_rate, rate_form.acceleration, products.residual_curvature);
  copy_row(boundary_sum.rows()[0], rows[Integrals::boundary_defect], rows.width);
  std::copy(source_sampling.begin(), source_sampling.end(), rows[Integrals::source_sampling]);
  std::copy(source_uncertainty.begin(), source_uncertainty.end(),
            rows[Integrals::source_uncertainty]);

  for (int name = Integrals::first_additive; name < Integrals::count; ++name) {
    double sum = 0;
    for (int mark = 0, i = 0; mark < integrals.cols(); ++mark) {
      for (; range.begin + i < marks[mark]; ++i)
        sum += weights[i] * rows[name][i];
      integrals(name, mark) = sum;
    }
  }
  return integrals;
}

} // namespace wavebound
