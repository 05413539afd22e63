#include <wavebound/app/standing.h>

namespace wavebound {

namespace {

void scale_to_bound(Standing &standing) {
  const auto scale = [&](const std::initializer_list<double *> parts) {
    double total = 0;
    for (const double *part : parts)
      total += *part;
    for (double *part : parts)
      *part *= total > 0 ? standing.bound / total : 0;
  };
  auto &[space, dispersion, time_step, sampling] = standing.parts;
  scale({&space, &dispersion, &time_step, &sampling});
  scale({&standing.errors.space, &standing.errors.time});
}

} // namespace

std::optional<Standing> Standing::of(const Summary &summary, const Measure measure) {
  const Estimate &estimate = *summary.results.front().estimate;
  std::optional<Bounds> bounds = estimate.bounds;
  if (measure == Measure::peak) {
    bounds.reset();
    if (summary.peak)
      bounds.emplace().add_pointwise(summary.peak->bound);
  }
  const double norm =
      measure == Measure::peak ? summary.peak_norm.value_or(0) : estimate.solution_norm;
  if (!bounds)
    return std::nullopt;

  // A solution that is zero so far has a bound of many times its size.
  constexpr double largest = 1e6;
  const Bounds::Parts &parts = bounds->parts;
  Standing standing{bounds->best == 0 ? 0 : std::min(bounds->best / norm, largest),
                    parts,
                    {parts.space + parts.dispersion, parts.time_step + parts.source_sampling},
                    bounds->form};
  if (measure == Measure::peak)
    standing.errors = {summary.peak->in_space.total(), summary.peak->in_time.total()};
  scale_to_bound(standing);
  return standing;
}

Vector Standing::space_indicators(const Estimator::Indicators &indicators) const {
  if (form == Bounds::Form::pointwise)
    return indicators.growth.cwiseSqrt();
  return form == Bounds::Form::direct ? indicators.rate : indicators.R;
}

std::optional<Standing> Projection::update(const Summary &so_far) {
  const double time = so_far.grid.final_time();
  std::optional<Standing> now = Standing::of(so_far, Measure::peak);
  if (!now || time < first_time)
    return std::nullopt;
  if (!anchor)
    anchor = {time, *now};

  // The rate needs a span of some periods, or of a fair share of what is left.
  const auto &[start, then] = *anchor;
  const double left = std::max(last_time - time, 0.);
  if (time - start <= std::min(left / 20, 20 / so_far.plan.frequency))
    return std::nullopt;
  const auto extend = [&, spans = left / (time - start)](double &value, const double earlier) {
    value += spans * std::max(value - earlier, 0.);
  };
  extend(now->bound, then.bound);
  extend(now->errors.space, then.errors.space);
  extend(now->errors.time, then.errors.time);
  scale_to_bound(*now);
  return now;
}

} // namespace wavebound
