#pragma once

#include <wavebound/estimate/peak_bound.h>
#include <wavebound/stepping/step_block.h>

#include <string>

namespace wavebound {

/// Terms in the bound at every time that only some problems have. With any of them, the two damped
/// bounds for leapfrog from rest do not apply.
class FurtherDefects {
public:
  virtual ~FurtherDefects() = default;

  /// Collective. `terms` has an entry for each interval of the block. The initial errors are those
  /// for zero data at first, and are null unless the block starts the run.
  virtual void add(const StepBlock &block, std::vector<IntervalTerms> &terms,
                   PeakBound::InitialErrors *initial) = 0;

  /// Why there is no bound, as a warning for the user; the same on all ranks.
  [[nodiscard]] virtual std::optional<std::string> obstacle() const { return std::nullopt; }

  virtual void save(SavedState & /*state*/) const {}
  virtual void restore(const SavedState & /*state*/) {}
};

} // namespace wavebound
