#include <wavebound/estimate/damped_sums.h>

#include <array>
#include <cmath>

namespace wavebound {

DomainSquares::DomainSquares(const TimeGrid &grid, const double round_off, const bool for_bounds) {
  using P = DomainProducts;
  const TimeScheme &scheme = grid.scheme();
  const double tau = grid.time_step;
  const auto add = [&](const Integrals::Name name, LaggedProducts P::*products,
                       const Stencil &stencil) {
    entries.push_back(
        {name, products, IntervalForm::square(stencil, {scheme.before(), round_off})});
  };
  const Stencil slope = scheme.kernel.derivative(tau);
  add(Integrals::velocity, &P::velocity, slope.on_differences(1));
  add(Integrals::gradient, &P::gradient, scheme.kernel);
  if (!scheme.is_leapfrog())
    return;
  add(Integrals::defect, &P::acceleration, Stencil::defect(tau));
  add(Integrals::defect_rate, &P::acceleration, Stencil::defect(tau).derivative(tau));
  if (!for_bounds)
    return;
  const Stencil parabola_slope = Stencil::quadratic().derivative(tau);
  add(Integrals::mean, &P::mean, Stencil::quadratic());
  add(Integrals::uncertain_flux_rate, &P::uncertain_flux, parabola_slope);
  add(Integrals::smooth_residual, &P::residual, scheme.kernel);
  add(Integrals::smooth_residual_rate, &P::residual, slope);
  add(Integrals::smooth_residual_acceleration, &P::residual_curvature,
      slope.derivative(tau).on_differences(2));
  add(Integrals::residual_defect_rate, &P::residual_curvature,
      (parabola_slope - slope).on_differences(2));
}

DomainSquares::Profiles DomainSquares::evaluate(const DomainProducts &products,
                                                const int n_intervals) const {
  Profiles profiles;
  for (const Entry &entry : entries)
    profiles.emplace(entry.name, entry.form(products.*entry.products, n_intervals));
  return profiles;
}

void DampedSums::PairForm::add_to(const PairProducts &products, double *sums,
                                  const int width) const {
  first.add_to(products.first, sums, width);
  mixed.add_to(products.mixed, sums, width);
  second.add_to(products.second, sums, width);
}

DampedSums::PairForm DampedSums::pair_form(const Stencil &x, const Stencil &y) const {
  return {{IntervalForm::square(x, setting), time_step, damping},
          {IntervalForm::twice_mixed(x, y, setting), time_step, damping},
          {IntervalForm::square(y, setting), time_step, damping}};
}

DampedSums::DampedSums(const TimeGrid &grid, const double rho, const double round_off,
                       const bool for_bounds, const int n_columns)
    : time_step(grid.time_step), damping(rho), setting{grid.scheme().before(), round_off},
      is_leapfrog(grid.scheme().is_leapfrog()), bounds(for_bounds),
      moments(damped_moments(time_step, damping)),
      value_form(pair_form(is_leapfrog ? Stencil::quadratic() : grid.scheme().kernel,
                           Stencil::defect(time_step).scaled(-1))),
      rate_form(pair_form(Stencil::quadratic().derivative(time_step),
                          Stencil::defect(time_step).derivative(time_step).scaled(-1))),
      boundary_form(pair_form(Stencil::quadratic(), Stencil::velocity_defect(time_step))),
      oscillation_rate_form(rate_form.first), per_interval(n_cell_sums + 1, n_columns),
      boundary_sum(1, n_columns) {}

void DampedSums::start(const IntervalRange &intervals, std::vector<Step> steps,
                       const TimeBasis *basis) {
  range = intervals;
  marks = std::move(steps);
  weights = damping_weights(range, time_step, damping);
  integrals.assign(marks.size(), {});
  zero_rows(boundary_sum.rows(), 1);
  if (basis == nullptr)
    return;

  // The interval before t = 0 stays apart, since it may be left out.
  std::vector<int> ends{range.begin < 0 ? 1 : 0};
  for (const Step mark : marks)
    ends.push_back(static_cast<int>(mark - range.begin));
  for (PairForm *pair : {&value_form, &boundary_form})
    for (DampedForm *form : {&pair->first, &pair->mixed, &pair->second})
      form->fold(*basis, ends);
  if (bounds)
    oscillation_rate_form.fold(*basis, ends);
  // Only the cells' own sums take the flux's rate: the bounds then do without residual_rate.
  for (DampedForm *form : {&rate_form.first, &rate_form.mixed, &rate_form.second})
    form->fold(*basis, {ends.front(), range.size()});
}

void DampedSums::add_cell(const CellProducts &products, double *sums) {
  const Rows rows = per_interval.rows();
  const int width = rows.width;
  zero_rows(rows, n_cell_sums);
  if (is_leapfrog) {
    value_form.add_to(products.flux, rows[flux], width);
    rate_form.second.add_to(products.flux.second, rows[time_error], width);
  } else {
    value_form.first.add_to(products.flux.first, rows[flux], width);
  }
  if (products.oscillates)
    value_form.first.add_to(products.oscillation, rows[oscillation], width);
  if (bounds) {
    copy_row(rows[time_error], rows[flux_rate], width);
    rate_form.first.add_to(products.flux.first, rows[flux_rate], width);
    rate_form.mixed.add_to(products.flux.mixed, rows[flux_rate], width);
    if (products.oscillates)
      oscillation_rate_form.add_to(products.oscillation, rows[oscillation_rate], width);
  }
  if (products.absorbs && is_leapfrog) {
    const Rows boundary = rows.from(n_cell_sums);
    zero_rows(boundary, 1);
    boundary_form.add_to(products.boundary, boundary[0], width);
    add_row(1, boundary[0], boundary_sum.rows()[0], width);
    // This makes the sum ρ² M² on the cell.
    add_row(damping / 4, boundary[0], rows[time_error], width);
  }

  std::array<double, n_cell_sums> sum{};
  std::copy_n(sums, sum.size(), sum.begin());
  const double c = products.poincare_constant;
  const auto square_of_sum = [&](const CellSum a, const CellSum b) {
    const double norm = root_of_square(sum[a]) + c * root_of_square(sum[b]);
    return norm * norm;
  };
  // Only the two damped bounds reach back before t = 0.
  int i = range.begin < 0 && !bounds ? 1 : 0;
  for (std::size_t mark = 0; mark < marks.size(); ++mark) {
    for (; range.begin + i < marks[mark]; ++i)
      for (int s = 0; s < n_cell_sums; ++s)
        sum[s] += weights[i] * rows[s][i];
    auto &squares = integrals[mark].squares;
    squares[Integrals::residual] += square_of_sum(flux, oscillation);
    if (bounds) {
      squares[Integrals::residual_rate] += square_of_sum(flux_rate, oscillation_rate);
      squares[Integrals::oscillation_rate] += c * c * sum[oscillation_rate];
    }
  }
  std::copy(sum.begin(), sum.end(), sums);
}

std::vector<Integrals> DampedSums::finish(const Communicator &comm,
                                          const DomainSquares::Profiles &profiles,
                                          std::map<Integrals::Name, Vector> given) {
  static_assert(sizeof(Integrals) == Integrals::count * sizeof(double));
  comm.sum(integrals.front().squares.data(), integrals.size() * Integrals::count);
  comm.sum(boundary_sum.rows().data, range.size());
  given[Integrals::boundary_defect] = Vector::Map(boundary_sum.rows().data, range.size());
  for (const auto &[name, profile] : profiles)
    given[name] = profile.integrals(moments);

  for (const auto &[name, on_intervals] : given) {
    double sum = 0;
    int i = range.begin < 0 && !bounds ? 1 : 0;
    for (std::size_t mark = 0; mark < marks.size(); ++mark) {
      for (; range.begin + i < marks[mark]; ++i)
        sum += weights[i] * on_intervals[i];
      integrals[mark].squares[name] = sum;
    }
  }
  return integrals;
}

} // namespace wavebound
