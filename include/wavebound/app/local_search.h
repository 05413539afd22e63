#pragma once

#include <wavebound/app/standing.h>
#include <wavebound/estimate/marking.h>

#include <limits>

namespace wavebound {

/// Brings the bound down by refining where it arises and by shortening the step. It keeps the
/// degree and the scheme, and learns from each cycle how much refinement gains.
class LocalSearch {
public:
  /// Adds its keys to the loop's state, or takes them from it.
  void save(Json &state) const;
  void restore(const Json &state);

  /// For a bound that is known to come from a few cells, where the solution is not smooth.
  void expect_singularity() { singular_rate = 1.5; }

  /// Empty if nothing is left to gain within the limit on the unknowns.
  std::optional<std::vector<RefinementRequest>> advance(const Space &space, const Summary &summary,
                                                        const Standing &standing,
                                                        const Vector &indicators,
                                                        const RefinementSettings &settings);

  double longest_step = std::numeric_limits<double>::max();

private:
  /// Of the cycle before: the error in space, and the factor by which it was to fall.
  double space_error = 1;
  double predicted_reduction = 1;
  /// The power of the cell size with which an indicator falls; 0 for the degree.
  double singular_rate = 0;
};

} // namespace wavebound
