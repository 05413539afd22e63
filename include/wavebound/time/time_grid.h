#pragma once

#include <wavebound/time/time_scheme.h>

#include <cstdint>

namespace wavebound {

/// The number n of a time step, or of the interval [tⁿ, tⁿ⁺¹] that follows it.
using Step = std::int64_t;

/// The intervals from `begin` up to but without `end`, and the steps that the kernel reads on them.
/// Those steps are the columns of a block.
struct IntervalRange {
  /// The interval that ends at t = 0 gives the initial values, and L(q) starts on it.
  static constexpr Step first_of_run = -1;

  Step begin = 0;
  Step end = 0;
  /// As in TimeScheme.
  int before = 0;
  int after = 0;

  [[nodiscard]] int size() const { return static_cast<int>(end - begin); }
  [[nodiscard]] Step first_step() const { return begin - before; }
  [[nodiscard]] int n_columns() const { return size() + before + after; }
  [[nodiscard]] int column(const Step step) const { return static_cast<int>(step - first_step()); }
};

/// Equal steps from 0 to T = N τ.
struct TimeGrid {
  double time_step = 0;
  Step n_steps = 0;
  int order = 2;
  /// If so, every sequence is zero for n ≤ 0, the source included.
  bool from_rest = true;

  [[nodiscard]] const TimeScheme &scheme() const { return TimeScheme::of_order(order); }
  [[nodiscard]] double time(const Step step) const { return static_cast<double>(step) * time_step; }
  [[nodiscard]] double final_time() const { return time(n_steps); }
  /// The last step that the kernel reads.
  [[nodiscard]] Step last_step() const { return n_steps - 1 + scheme().after(); }
  [[nodiscard]] IntervalRange range(const Step begin, const Step end) const {
    return {begin, end, scheme().before(), scheme().after()};
  }
};

} // namespace wavebound
