#pragma once

#include <wavebound/app/diagnosis.h>
#include <wavebound/app/resources.h>
#include <wavebound/app/run_output.h>
#include <wavebound/app/session.h>
#include <wavebound/app/time_stepping.h>

namespace wavebound {

/// One run, on one mesh and with one time step.
///
/// Data goes one way: the solver fills a block of steps, and the estimator, the error meter and the
/// writers read it.
class Simulation {
public:
  /// Makes the grid and sets up the system. That checks the input, and writes nothing.
  Simulation(Session &shared, const Case &given, const StepRule &step_rule);

  void print_plan() const;

  /// To the final time, or until it is told to stop. Writes all files of the run. Checkpoints get
  /// the state of the study or the tolerance loop that the run is part of.
  Summary run(Json loop_state = {});

  /// Before run(), true if it resumes a finished run. A loop that stopped after that would never
  /// advance.
  [[nodiscard]] bool is_finished() const { return state.next_interval() == grid.n_steps; }

  [[nodiscard]] const Space &finite_element_space() const { return *space; }
  [[nodiscard]] Estimator::Indicators indicators() const { return estimator->indicators(); }

private:
  void make_grid();
  void setup_system(const StepRule &step_rule);
  void setup_estimator();
  void start_run();

  void advance(const IntervalRange &range);
  void estimate_error(const IntervalRange &range);
  void output_block(const IntervalRange &range);
  /// Writes a checkpoint if one is due. False if the run is to stop.
  bool may_continue();
  void checkpoint();
  Summary output_results();

  [[nodiscard]] Summary describe() const;

  Session &session;
  const Case &input;
  Json loop;
  MemoryPlan memory;

  std::optional<Space> space;
  std::optional<WaveOperators> operators;
  std::optional<Receivers> receivers;
  double mesh_size = 0;
  TimeGrid grid;
  std::optional<Load> load;
  std::optional<Resolution> resolution;

  /// As of the end of the last block; the estimator's part only in checkpoints.
  RestartState state;
  std::optional<Leapfrog> solver;
  Step next_step = 0;
  std::optional<StepBlock> block;

  std::optional<Estimator> estimator;
  std::vector<Estimator::Progress> running_estimates;
  std::unique_ptr<ExactSolution> exact;
  std::optional<ErrorMeter> errors;
  std::optional<RunOutput> output;

  Summary::Seconds seconds;
  Stopwatch since_block;
  Stopwatch since_checkpoint;
};

} // namespace wavebound
