#pragma once

#include <wavebound/app/forecast.h>
#include <wavebound/estimate/estimator.h>

namespace wavebound {

/// Where a cycle stands against the tolerance, in the measure that the tolerance applies to.
struct Standing {
  /// Empty without a bound.
  static std::optional<Standing> of(const Summary &summary, Measure measure);

  /// The bound over the norm, and its parts. They add up to it.
  double bound = 0;
  Bounds::Parts parts;
  /// The errors in space and in time as they would be alone, scaled to add up to the bound.
  Forecast::Errors errors;
  /// The damped bound that this comes from, unless it is that at every time.
  Bounds::Form form = Bounds::Form::pointwise;

  /// Its size for each owned cell.
  [[nodiscard]] Vector space_indicators(const Estimator::Indicators &indicators) const;
};

/// Extrapolates the bound at every time while a cycle runs. Once the source is silent, the norm has
/// reached its peak, and the bound grows at a steady rate.
class Projection {
public:
  explicit Projection(const Forecast &forecast)
      : first_time(forecast.end_of_source()), last_time(forecast.end_of_growth()) {}

  /// What the cycle is heading for, once that can be told.
  std::optional<Standing> update(const Summary &so_far);

private:
  double first_time, last_time;
  std::optional<std::pair<double, Standing>> anchor;
};

} // namespace wavebound
