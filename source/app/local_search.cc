#include <wavebound/app/local_search.h>

#include <algorithm>
#include <cmath>

namespace wavebound {

namespace {

/// The bound is brought down by at most this factor in a cycle, beyond which predictions fail, and
/// by at least this, so that each cycle costs a good deal more than the one before.
constexpr double strongest_reduction = 0.25;
constexpr double weakest_reduction = 0.75;

/// Cycles aim a little below the tolerance, since a near miss costs a whole cycle.
constexpr double aim = 0.85;

/// In the fewest equal strides that reach the target.
double next_goal(const double bound, const double target, const double strongest) {
  const double n_cycles = std::ceil(std::log(target / bound) / std::log(strongest));
  return bound * std::min(std::pow(target / bound, 1 / n_cycles), weakest_reduction);
}

} // namespace

void LocalSearch::save(Json &state) const {
  state.update({{"longest_step", longest_step},
                {"relative_space_error", space_error},
                {"predicted_reduction", predicted_reduction},
                {"singular_rate", singular_rate}});
}

// Format 1 has the absolute error, so its last prediction is not judged.
void LocalSearch::restore(const Json &state) {
  longest_step = state["longest_step"];
  singular_rate = state.value("singular_rate", 0.);
  if (state.contains("relative_space_error")) {
    space_error = state["relative_space_error"];
    predicted_reduction = state["predicted_reduction"];
  }
}

std::optional<std::vector<RefinementRequest>>
LocalSearch::advance(const Space &space, const Summary &summary, const Standing &standing,
                     const Vector &indicators, const RefinementSettings &settings) {
  // Singular solutions gain less than predicted, and cells refined for conformity add to the gain.
  const double in_space = standing.parts.space + standing.parts.dispersion;
  double efficiency =
      predicted_reduction < 0.9
          ? std::clamp(std::log(in_space / space_error) / std::log(predicted_reduction), 0.6, 1.4)
          : 1;
  space_error = in_space;
  const bool is_singular = singular_rate > 0;
  if (is_singular)
    singular_rate =
        std::clamp(singular_rate * std::exchange(efficiency, 1), 0.5, 1. * summary.degree);

  const double most_cells = 0.8 * static_cast<double>(summary.cells) * settings.max_unknowns /
                            static_cast<double>(summary.dofs);
  const RefinementPlan plan = plan_refinement(
      space, indicators, standing.parts,
      next_goal(standing.bound, aim * *settings.tolerance, is_singular ? 0.1 : strongest_reduction),
      {is_singular ? singular_rate : summary.degree, summary.grid.order, efficiency, !is_singular},
      most_cells);
  if (plan.predicted_reduction > 0.9 && plan.step_factor > 0.9)
    return std::nullopt;
  predicted_reduction = plan.predicted_reduction;
  longest_step = summary.grid.time_step * plan.step_factor;
  return plan.requests;
}

} // namespace wavebound
