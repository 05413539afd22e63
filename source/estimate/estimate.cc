#include <wavebound/estimate/estimate.h>

#include <cmath>

namespace wavebound {

Estimate make_estimate(const Vector &integrals, const double damping) {
  // Round-off can leave a vanishing integral just below zero.
  const Vector norm = integrals.cwiseMax(0).cwiseSqrt();
  const double drift = norm[Integrals::defect_rate] / damping;

  Estimate result;
  result.R = norm[Integrals::residual];
  result.M = std::hypot(drift, norm[Integrals::boundary_defect] / (2 * std::sqrt(damping)));
  result.eta_f = norm[Integrals::source_sampling];
  result.D = std::hypot(norm[Integrals::defect], drift);
  result.estimate = std::hypot(result.R, std::sqrt(20) * result.M);
  result.solution_norm = std::hypot(norm[Integrals::velocity], norm[Integrals::gradient]);
  return result;
}

// doc/guarantee.md proves both bounds.
Bounds make_bounds(const Vector &integrals, const double damping,
                   const std::optional<double> approximation_constant) {
  const Vector norm = integrals.cwiseMax(0).cwiseSqrt();
  // A shorter step does nothing for the last two, so they count towards the part "space".
  const double sampling = norm[Integrals::source_sampling];
  const double unsampled = norm[Integrals::mean] + norm[Integrals::source_uncertainty];
  const double data = sampling + unsampled;

  Bounds bounds;
  const double s = std::hypot(norm[Integrals::residual_rate], data);
  bounds.direct =
      (s + std::hypot(s, std::sqrt(damping) * norm[Integrals::boundary_defect])) / (2 * damping);
  const double spatial = integrals[Integrals::residual_rate] - integrals[Integrals::defect_rate];
  bounds.parts = {(std::sqrt(std::max(spatial, 0.)) + unsampled) / damping, 0,
                  make_estimate(integrals, damping).M, sampling / damping};
  if (!approximation_constant)
    return bounds;

  const double c = *approximation_constant;
  const double projection =
      std::hypot(norm[Integrals::smooth_residual], c * norm[Integrals::smooth_residual_rate]);
  const double dispersion = c * norm[Integrals::smooth_residual_acceleration];
  const double stepping = norm[Integrals::defect_rate] + norm[Integrals::residual_defect_rate];
  const double oscillation = norm[Integrals::oscillation_rate];
  bounds.duality = projection + std::hypot(data + dispersion, stepping + oscillation) / damping;
  if (bounds.duality_wins())
    bounds.parts = {projection + (oscillation + unsampled) / damping, dispersion / damping,
                    stepping / damping, sampling / damping};
  return bounds;
}

} // namespace wavebound
