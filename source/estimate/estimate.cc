#include <wavebound/estimate/estimate.h>
#include <wavebound/time/interval_form.h>

#include <cmath>

namespace wavebound {

double Integrals::norm(const Name name) const {
  return root_of_square(squares[name]);
}

Integrals Integrals::continued(const Integrals &block) const {
  Integrals result = block;
  result.squares.tail(count - first_additive) += squares.tail(count - first_additive);
  return result;
}

// The errors in space and in time combine somewhere between their sum and their root sum of
// squares. The exponent that fits this run is kept.
double Peak::predicted(const Split::Parts &factors) const {
  const auto combine = [](const double a, const double b, const double p) {
    const double larger = std::max(a, b);
    return larger > 0 ? larger * std::pow(1 + std::pow(std::min(a, b) / larger, p), 1 / p) : 0;
  };
  double exponent = 1;
  while (exponent < 2 && combine(in_space.total(), in_time.total(), exponent) > bound.total())
    exponent += 0.02;
  return combine((in_space.parts * factors).sum(), (in_time.parts * factors).sum(), exponent);
}

// A damping near zero overflows the damped bounds, which then say nothing.
void Bounds::add(const Form candidate, const double value, const Parts &its_parts) {
  if (!std::isfinite(value))
    return;
  (candidate == Form::direct ? direct : candidate == Form::duality ? duality : pointwise) = value;
  if (value < best) {
    best = value;
    form = candidate;
    parts = its_parts;
  }
}

void Bounds::add_pointwise(const Split &bound) {
  const double stepping = bound[Split::time_step] + bound[Split::absorption];
  const double in_space = (bound.parts * (1 - Split::in_time())).sum();
  add(Form::pointwise, bound.total(),
      {in_space - bound[Split::dispersion], bound[Split::dispersion], stepping,
       bound[Split::sampling]});
}

Estimate make_estimate(const Integrals &integrals, const double damping, const TimeScheme &scheme) {
  Estimate result;
  result.R = integrals.norm(Integrals::residual);
  result.eta_f = integrals.norm(Integrals::source_sampling);
  result.solution_norm =
      std::hypot(integrals.norm(Integrals::velocity), integrals.norm(Integrals::gradient));

  const double drift = integrals.norm(Integrals::defect_rate) / damping;
  const double M =
      std::hypot(drift, integrals.norm(Integrals::boundary_defect) / (2 * std::sqrt(damping)));
  const double estimate = std::hypot(result.R, std::sqrt(20) * M);
  if (scheme.is_leapfrog() && std::isfinite(estimate))
    result.paper = {M, std::hypot(integrals.norm(Integrals::defect), drift), estimate};
  return result;
}

void add_damped_bounds(Bounds &bounds, const Integrals &integrals, const DampedSetting &setting) {
  using I = Integrals;
  const auto norm = [&](const I::Name name) { return integrals.norm(name); };
  const double damping = setting.damping;
  const double time_step = setting.time_step;
  // A shorter step does nothing for the last two, so they count towards the part "space".
  const double sampling = norm(I::source_sampling);
  const double unsampled = norm(I::mean) + norm(I::source_uncertainty);
  const double data = sampling + unsampled;
  const double defect_rate = norm(I::defect_rate) + norm(I::dropped_defect_rate);
  const double oscillation = norm(I::oscillation_rate) + norm(I::uncertain_flux_rate);

  // What the flux does not balance is a load at each step, which adds C times its norm to q.
  const double c = setting.approximation_constant.value_or(0);
  const auto unsolved = [&](const Stencil &stencil) {
    return stencil.amplification() * norm(I::solver);
  };

  double flux = norm(I::residual_rate) + norm(I::uncertain_flux_rate);
  double unbalanced = 0;
  if (setting.is_compressed) {
    // The residual of the exact flux is orthogonal to ∇δ̇.
    flux = oscillation +
           std::hypot(defect_rate, norm(I::smooth_residual_rate) + norm(I::residual_defect_rate) +
                                       c * unsolved(Stencil::quadratic().derivative(time_step)));
    unbalanced = unsolved(Stencil::quadratic());
  }
  const double s = std::hypot(flux, data + unbalanced);
  const double boundary =
      std::sqrt(damping) * (norm(I::boundary_defect) + norm(I::dropped_boundary_defect));
  const double stepping = std::min(defect_rate, flux);
  const double spatial = std::sqrt((flux - stepping) * (flux + stepping));
  bounds.add(Bounds::Form::direct, (s + std::hypot(s, boundary)) / (2 * damping),
             {(spatial + unsampled + unbalanced) / damping, 0,
              std::hypot(defect_rate, boundary / 2) / damping, sampling / damping});
  if (!setting.approximation_constant || setting.absorbs)
    return;

  const Stencil slope = Stencil::quartic().derivative(time_step);
  const double projection = std::hypot(norm(I::smooth_residual) + c * unsolved(Stencil::quartic()),
                                       c * (norm(I::smooth_residual_rate) + c * unsolved(slope)));
  const double dispersion =
      c * (norm(I::smooth_residual_acceleration) + c * unsolved(slope.derivative(time_step))) +
      unsolved(Stencil::quadratic());
  const double defects = defect_rate + norm(I::residual_defect_rate) +
                         c * unsolved(Stencil::quadratic().derivative(time_step) - slope);
  bounds.add(Bounds::Form::duality,
             projection + std::hypot(data + dispersion, defects + oscillation) / damping,
             {projection + (oscillation + unsampled) / damping, dispersion / damping,
              defects / damping, sampling / damping});
}

} // namespace wavebound
