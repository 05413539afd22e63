#pragma once

#include <wavebound/app/discretization.h>
#include <wavebound/app/known_constants.h>
#include <wavebound/app/resources.h>
#include <wavebound/output/energy_norm.h>
#include <wavebound/output/history.h>
#include <wavebound/output/seismograms.h>
#include <wavebound/output/snapshots.h>

namespace wavebound {

/// All that reads the steps of a run. Those that the case does not ask for are null.
class Observers {
public:
  /// The receivers may be null.
  Observers(const Case &given, const Discretization &discretization, const MemoryPlan &memory,
            const Receivers *receivers, KnownConstants &constants);

  /// Those that measure come before those that write.
  [[nodiscard]] std::vector<BlockObserver *> all() const;

  /// Fills in the results so far.
  void describe(Summary &summary) const;

  const std::unique_ptr<ExactSolution> exact;
  const std::unique_ptr<Estimator> estimator;
  /// In the place of the estimator.
  const std::unique_ptr<EnergyNorm> energy_norm;
  const std::unique_ptr<ErrorMeter> errors;
  const std::unique_ptr<History> history;
  const std::unique_ptr<Seismograms> seismograms;
  const std::unique_ptr<Snapshots> snapshots;

private:
  std::vector<double> dampings;
};

} // namespace wavebound
