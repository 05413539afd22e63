#pragma once

#include <wavebound/output/summary.h>

namespace wavebound {

/// One change to a run, with what to expect of it.
struct Advice {
  /// Such as "halving the time step", with the key that does it.
  std::string change;
  double peak_bound;
  /// The factor on the run time.
  double cost;
};

/// The change that lowers the peak bound most for its cost. The run must have that bound.
Advice best_advice(const Summary &summary);

} // namespace wavebound
