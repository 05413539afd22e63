#pragma once

#include <wavebound/time/time_grid.h>

#include <cmath>
#include <vector>

namespace wavebound {

/// When a run reports on itself. This is fixed before the run, so that no writer has to ask the
/// solver or the estimator for anything on the way.
struct ReportTimes {
  TimeGrid grid;
  /// The steps between two rows of the history.
  Step stride = 1;
  /// The time between two snapshots, or 0.
  double snapshot_spacing = 0;

  [[nodiscard]] bool has_row(const Step step) const {
    return step == grid.n_steps || (step >= 0 && step < grid.n_steps && step % stride == 0);
  }
  /// Among the steps that end the intervals of a range.
  [[nodiscard]] std::vector<Step> rows(const IntervalRange &range) const {
    std::vector<Step> steps;
    for (Step step = range.begin + 1; step <= range.end; ++step)
      if (has_row(step))
        steps.push_back(step);
    return steps;
  }

  /// Snapshots are numbered from 1. This is the last one up to a step.
  [[nodiscard]] int last_snapshot(const Step step) const {
    return step <= 0 || snapshot_spacing == 0
               ? 0
               : static_cast<int>(grid.time(step) / snapshot_spacing * (1 + 1e-12));
  }
  [[nodiscard]] Step nearest_step(const int snapshot) const {
    return std::llround(snapshot * snapshot_spacing / grid.time_step);
  }
};

} // namespace wavebound
