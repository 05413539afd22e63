#pragma once

#include <wavebound/stepping/block_observer.h>
#include <wavebound/stepping/stepper.h>
#include <wavebound/time/report_times.h>

namespace wavebound {

/// Fills one block of steps after the other, and hands each to its observers in their order.
class TimeLoop {
public:
  struct Settings {
    ReportTimes times;
    /// The steps in a block.
    int n_columns;
    double solver_tolerance;
    /// The time step over the stability limit.
    double step_fraction;
    /// May be null for a run from rest.
    PrescribedValues *values = nullptr;
  };

  /// With a saved state it continues that run, and restores the observers too.
  TimeLoop(const WaveOperators &operators, RightHandSide &load, const Settings &loop_settings,
           std::vector<BlockObserver *> block_observers, const SavedState *saved);

  /// The number of steps that are done and observed; −1 at first.
  [[nodiscard]] Step position() const { return resumable.step + grid().scheme().before(); }
  [[nodiscard]] bool is_finished() const { return position() == grid().n_steps; }
  /// The same for a saved run.
  [[nodiscard]] static Step position(const SavedState &saved, const TimeScheme &scheme);

  void advance(Timers &timers);

  /// With the states of the observers.
  [[nodiscard]] SavedState save() const;

  [[nodiscard]] double mean_iterations() const { return stepper.mean_iterations(); }

private:
  [[nodiscard]] const TimeGrid &grid() const { return settings.times.grid; }
  [[nodiscard]] StepBlock::Content content() const;
  [[nodiscard]] bool keeps_accelerations() const;
  void fill_block();

  const Space &space;
  Settings settings;
  std::vector<BlockObserver *> observers;
  /// The solver's state at the first step of the next block.
  Stepper::State resumable;
  Stepper stepper;
  StepBlock block;
  Step next_step;
};

} // namespace wavebound
