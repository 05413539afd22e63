#pragma once

#include <wavebound/app/restart.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/receivers.h>
#include <wavebound/output/snapshots.h>

namespace wavebound {

/// The files that grow during a run: the history, the seismograms and the snapshots.
class RunOutput {
public:
  /// Cuts the files back to the given state. The receivers may be null.
  RunOutput(OutputDirectory &directory, const Case &given, const Space &space,
            const TimeGrid &time_grid, const Receivers *points, const RestartState &state);

  [[nodiscard]] bool has_history_row(Step step) const;
  [[nodiscard]] std::vector<Step> history_steps(const IntervalRange &range) const;
  [[nodiscard]] std::vector<Step> snapshot_steps(const IntervalRange &range) const;

  /// The solver runs ahead of the estimator, so a row's energy waits for the rest of it.
  void note_energy(const Step step, const double energy) { energies[step] = energy; }

  /// `progress` has an entry for each history step, unless there is no estimator.
  void write_history(const IntervalRange &range, const std::vector<Estimator::Progress> &progress);

  void write_fields(const StepBlock &block, const Estimator *estimator, const ExactSolution *exact);
  void write_indicators(const Estimator &estimator) const;

  /// Puts the tables on the disk, and records their lengths.
  void commit(RestartState &state);

private:
  TimeGrid grid;
  Step stride;
  Compute compute;
  const Receivers *receivers;
  std::map<Step, double> energies;
  std::optional<GrowingTable> history;
  std::optional<GrowingTable> seismograms;
  std::optional<Snapshots> snapshots;
};

} // namespace wavebound
