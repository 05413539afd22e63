#pragma once

#include <wavebound/stepping/block_observer.h>
#include <wavebound/time/report_times.h>

namespace wavebound {

/// The damped norm (∫ 2E e^(−2ρt) dt)^½ from the scheme's energy E at the rows of the history. It
/// gives the size of the solution in a run without an estimator.
class EnergyNorm : public BlockObserver {
public:
  EnergyNorm(const ReportTimes &report_times, const std::vector<double> &dampings);

  [[nodiscard]] StepBlock::Content needs() const override { return StepBlock::Content::energies; }
  [[nodiscard]] Activity activity() const override { return Activity::output; }
  void observe(const StepBlock &block) override;
  void save(SavedState &state) override;
  void restore(const SavedState &state) override;

  /// Empty after resuming from a checkpoint that lacks the integrals.
  [[nodiscard]] std::optional<double> result(int damping) const;

private:
  ReportTimes times;
  Vector rates;
  Vector squares;
};

} // namespace wavebound
