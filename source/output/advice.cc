#include <wavebound/base/format.h>
#include <wavebound/output/advice.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace wavebound {

namespace {

/// The factors on the parts when the step is multiplied by a ratio.
Split::Parts for_step_ratio(const Summary &summary, const double ratio) {
  Split::Parts factors = Split::Parts::Ones();
  factors[Split::time_step] = std::pow(ratio, summary.grid.order);
  factors[Split::absorption] = ratio * ratio;
  factors[Split::sampling] = summary.plan.starts_smoothly ? factors[Split::time_step] : ratio;
  return factors;
}

Advice shorter_step(const Summary &summary) {
  const double step = summary.grid.time_step;
  return {summary.plan.has_fixed_step
              ? concat("halving the time step (Discretization/Time step = ", step / 2, ")")
              : concat("halving the time step (Discretization/CFL fraction = ",
                       std::setprecision(3), step / summary.critical_time_step / 2, ")"),
          summary.peak->predicted(for_step_ratio(summary, 0.5)), 2};
}

Advice finer_mesh(const Summary &summary) {
  const double limit = summary.critical_time_step / 2 / summary.grid.time_step;
  const double ratio = summary.plan.has_fixed_step && limit > 1 ? 1 : 0.5;
  Split::Parts factors = for_step_ratio(summary, ratio);
  factors[Split::space] = factors[Split::start] = std::exp2(-summary.degree);
  factors[Split::dispersion] = std::exp2(-summary.degree - (summary.peak->by_duality ? 1 : 0));
  return {concat("halving the cells (one more of Mesh/Refinements",
                 summary.plan.has_fixed_step && ratio < 1 ? ", and half the time step)" : ")"),
          summary.peak->predicted(factors), std::exp2(summary.dimension) / ratio};
}

// A wave of frequency ω loses (ωτ)²/24 of its phase to leapfrog, and at order 4 the bound grows by
// (ωτ)⁴/360 of it. The step's part of the bound thus gives ω, and the higher frequencies weigh
// most.
Advice fourth_order(const Summary &summary) {
  const double ratio = summary.plan.has_fixed_step ? 1 : std::sqrt(3);
  const double lost = summary.peak->bound[Split::time_step] / *summary.peak_norm;
  const double phase = 1.5 * std::cbrt(24 * lost / static_cast<double>(summary.grid.n_steps));
  Split::Parts factors = for_step_ratio(summary, ratio);
  factors[Split::time_step] = std::pow(ratio, 4) * phase * phase / 15;
  if (summary.plan.starts_smoothly)
    factors[Split::sampling] = factors[Split::time_step];
  return {"fourth order in time (Discretization/Time order = 4)", summary.peak->predicted(factors),
          summary.plan.has_fixed_step ? 1.7 : 1.2};
}

} // namespace

Advice best_advice(const Summary &summary) {
  std::vector<Advice> options{shorter_step(summary), finer_mesh(summary)};
  // A cheap change that gains little is no advice.
  const double now = summary.peak->bound.total();
  if (summary.grid.order == 2 && *summary.peak_norm > 0)
    if (Advice advice = fourth_order(summary); advice.peak_bound < now / 2)
      options.push_back(std::move(advice));
  const auto worth = [&](const Advice &advice) {
    return std::log(now / advice.peak_bound) / std::log(advice.cost);
  };
  return *std::max_element(options.begin(), options.end(),
                           [&](const Advice &a, const Advice &b) { return worth(a) < worth(b); });
}

} // namespace wavebound
