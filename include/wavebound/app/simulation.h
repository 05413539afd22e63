#pragma once

#include <wavebound/app/observers.h>
#include <wavebound/app/session.h>
#include <wavebound/stepping/time_loop.h>

namespace wavebound {

/// One run, on one mesh and with one time step.
///
/// Data goes one way. The Discretization is complete before the first step, a TimeLoop fills blocks
/// of steps from it, and the Observers read them.
class Simulation {
public:
  /// For a run that is part of a study or a tolerance loop.
  struct Series {
    /// Goes into the checkpoints.
    Json state;
    /// Ends the run early if its results so far show that it will not do.
    std::function<bool(const Summary &)> is_hopeless{};
  };

  struct Outcome {
    Summary summary;
    /// Empty without an estimate.
    Estimator::Indicators indicators;
    /// An incomplete run was either given up, or told to stop.
    bool was_given_up = false;
  };

  /// This checks the input, and writes nothing.
  Simulation(Session &shared, const Case &given, const StepRule &step_rule);

  /// What is known before the run.
  [[nodiscard]] Summary plan() const;
  void print_plan() const;

  /// To the final time, or until it is told to stop. Writes all files of the run.
  Outcome run(const Series &series);

  /// Before run(), true if it resumes a finished run. A loop that stopped after that would never
  /// advance.
  [[nodiscard]] bool is_finished() const;
  [[nodiscard]] const Space &space() const { return discretization.space; }

private:
  [[nodiscard]] TimeLoop start(const Observers &observers, const Series &series);
  [[nodiscard]] Summary results(const TimeLoop &loop, const Observers &observers) const;
  /// Writes a checkpoint if one is due. False if the run is to stop.
  bool may_continue(const TimeLoop &loop, const Series &series);
  void checkpoint(const TimeLoop &loop, const Series &series);
  Outcome finish(const TimeLoop &loop, const Observers &observers, const Series &series);

  Session &session;
  const Case &input;
  const MemoryPlan memory;
  Discretization discretization;
  /// Empty without receivers, and for a run that starts anew.
  const std::optional<Receivers> receivers;
  std::optional<SavedState> saved;

  Timers timers;
  double setup_seconds = 0;
  Stopwatch since_block;
  Stopwatch since_checkpoint;
};

} // namespace wavebound
