#pragma once

#include <wavebound/time/stencil.h>

#include <algorithm>
#include <cstdint>

namespace wavebound {

/// The number n of a time step, or of the interval [tⁿ, tⁿ⁺¹] that follows it.
using Step = std::int64_t;

/// Equal steps from 0 to T = N τ.
struct TimeGrid {
  double time_step = 0;
  Step n_steps = 0;

  [[nodiscard]] double time(const Step step) const { return static_cast<double>(step) * time_step; }
  [[nodiscard]] double final_time() const { return time(n_steps); }
};

/// The intervals from `begin` up to but without `end`, and the steps that their stencils read.
/// Those steps are the columns of a block.
struct IntervalRange {
  /// L(V) starts one interval before t = 0.
  static constexpr Step first_of_run = -1;
  /// The number of steps that successive ranges share.
  static constexpr int overlap = 2 * Stencil::reach;

  Step begin = 0;
  Step end = 0;

  [[nodiscard]] int size() const { return static_cast<int>(end - begin); }
  [[nodiscard]] Step first_step() const { return begin - Stencil::reach; }
  [[nodiscard]] int n_columns() const { return size() + overlap; }
  [[nodiscard]] int column(const Step step) const { return static_cast<int>(step - first_step()); }
  /// Every sequence is zero in the columns before this one.
  [[nodiscard]] int first_column_after_start() const { return std::max(column(1), 0); }
};

} // namespace wavebound
