#include <wavebound/estimate/peak_terms.h>

namespace wavebound {

// Φ̈(Z) = Ψ(dZ/τ²) for a kernel Ψ. With the mismatch e = (1 + ηd) A − dZ/τ²,
// Φ(A) − Φ̈(Z) = Ψ(e) + (Φ − Ψ (1 + ηd))(A), and the last stencil vanishes on the polynomials of
// lower degree than the order of the scheme.
PeakTerms::PeakTerms(const TimeGrid &time_grid, const double round_off) : grid(time_grid) {
  const TimeScheme &scheme = grid.scheme();
  const IntervalForm::Setting setting{scheme.before(), round_off};
  const Stencil slope = scheme.kernel.derivative(grid.time_step);
  value = IntervalForm::square(scheme.kernel, setting);
  rate = IntervalForm::square(slope, setting);
  rate_of_differences = IntervalForm::square(slope.on_differences(1), setting);
  acceleration = IntervalForm::square(slope.derivative(grid.time_step).on_differences(2), setting);

  const Stencil curvature = scheme.kernel.derivative(1).derivative(1);
  const Stencil psi = curvature.on_second_differences();
  const Stencil on_mismatch = curvature.on_differences(2);
  const Stencil on_differences =
      (scheme.kernel - psi - psi.after_second_differences().scaled(scheme.shift + scheme.stage))
          .on_differences(scheme.order);
  of_mismatch = IntervalForm::square(on_mismatch, setting);
  of_both = IntervalForm::twice_mixed(on_mismatch, on_differences, setting);
  of_differences = IntervalForm::square(on_differences, setting);
}

std::vector<IntervalTerms> PeakTerms::evaluate(const DomainProducts &products,
                                               const SourceErrors &source,
                                               const Vector &solver) const {
  const auto n = static_cast<int>(solver.size());
  const Profile q0 = value(products.residual, n);
  const Profile q1 = rate(products.residual, n);
  const Profile q2 = acceleration(products.residual_curvature, n);
  const Profile shift = rate_of_differences(products.shift, n);
  const Profile shift_gradient = rate_of_differences(products.shift_gradient, n);
  const Profile time_defect = of_mismatch(products.time_defect.first, n) +
                              of_both(products.time_defect.mixed, n) +
                              of_differences(products.time_defect.second, n);
  const Profile mean = value(products.mean, n);
  const Profile slow = value(products.slow_oscillation, n);
  const Profile undamped = value(products.damping_rest, n);
  std::vector<Profile> lifts, lift_rates;
  for (const LaggedProducts *lift : {&products.lift, &products.rest, &products.uncertain_flux}) {
    lifts.push_back(value(*lift, n));
    lift_rates.push_back(rate(*lift, n));
  }

  std::vector<IntervalTerms> list(n);
  for (int i = 0; i < n; ++i) {
    using Reading = double (Profile::*)(int) const;
    const auto sum = [&](const std::vector<Profile> &profiles, const Reading read) {
      double total = 0;
      for (const Profile &profile : profiles)
        total += (profile.*read)(i);
      return total;
    };
    const auto instant = [&](const Reading read) -> IntervalTerms::Instant {
      return {{Split::time_step, (shift.*read)(i)},
              {{{Split::space, (q0.*read)(i)}, {Split::space, (q1.*read)(i)}}},
              {Split::space, sum(lifts, read)}};
    };
    const auto root_mean = [&](const DomainProducts::Mean name) {
      return root_of_square(products.means.rows()[name][i]);
    };

    // The cells' means hold the solver's residual, and on distorted cells some error of lumping.
    const double means = mean.root_mean_square(i);
    const double unsolved = std::min(means, solver[i]);

    IntervalTerms &terms = list[i];
    terms.largest = instant(&Profile::largest);
    terms.at_end = instant(&Profile::at_end);
    terms.source = Split(Split::time_step, time_defect.root_mean_square(i)) +
                   Split(Split::absorption, root_mean(DomainProducts::attenuation)) +
                   Split(Split::sampling, root_of_square(source.sampling[i] / grid.time_step)) +
                   Split(Split::solver, unsolved) +
                   Split(Split::dispersion, root_of_square(source.uncertainty[i] / grid.time_step) +
                                                (means - unsolved) + slow.root_mean_square(i) +
                                                undamped.root_mean_square(i));
    terms.flux = Split(Split::time_step, shift_gradient.root_mean_square(i)) +
                 Split(Split::dispersion, sum(lift_rates, &Profile::root_mean_square));
    terms.boundary = {Split::absorption, root_mean(DomainProducts::boundary)};
    terms.residual_rate = {Split::dispersion, q1.root_mean_square(i)};
    terms.residual_acceleration = {Split::dispersion, q2.root_mean_square(i)};
    terms.solver = solver[i];
  }
  return list;
}

} // namespace wavebound
