#pragma once

#include <wavebound/base/timers.h>
#include <wavebound/stepping/saved_state.h>
#include <wavebound/stepping/step_block.h>

namespace wavebound {

/// Reads each block of steps. It steers neither the solver nor another observer.
class BlockObserver {
public:
  virtual ~BlockObserver() = default;

  /// What a block must hold for it.
  [[nodiscard]] virtual StepBlock::Content needs() const = 0;
  /// What its time counts as.
  [[nodiscard]] virtual Activity activity() const = 0;

  virtual void observe(const StepBlock &block) = 0;

  /// Between two blocks. An observer that is not restored starts a new run.
  virtual void save(SavedState & /*state*/) {}
  virtual void restore(const SavedState & /*state*/) {}
};

} // namespace wavebound
