#include <wavebound/app/run_output.h>

namespace wavebound {

RunOutput::RunOutput(OutputDirectory &directory, const Case &given, const Space &space,
                     const TimeGrid &time_grid, const Receivers *points, const RestartState &state)
    : grid(time_grid), stride(state.schedule.history_stride), compute(given.compute),
      receivers(points) {
  const Communicator &comm = space.communicator();
  const bool is_new = state.next_interval() == IntervalRange::first_of_run;
  if (is_new)
    directory.remove_results();

  std::vector<std::string> columns{"step", "time", "energy"};
  if (compute != Compute::none)
    columns.insert(columns.end(), {"residual", "R", "M", "estimate"});
  if (compute == Compute::bound)
    columns.emplace_back("bound");
  history.emplace(comm, directory / file_names::history, columns, state.history_length);
  if (receivers != nullptr)
    seismograms.emplace(comm, directory / file_names::receivers, receivers->columns(),
                        state.receivers_length);
  if (state.schedule.snapshot_spacing > 0)
    snapshots.emplace(space, given.mesh.regions, grid, state.schedule.snapshot_spacing,
                      directory.path());
  if (is_new)
    return;
  if (snapshots)
    snapshots->rewind_to(state.next_interval());
  comm.on_root([&] { std::filesystem::remove(directory / file_names::summary); });
}

bool RunOutput::has_history_row(const Step step) const {
  return step == grid.n_steps || (step >= 0 && step < grid.n_steps && step % stride == 0);
}

std::vector<Step> RunOutput::history_steps(const IntervalRange &range) const {
  std::vector<Step> steps;
  for (Step step = range.begin + 1; step <= range.end; ++step)
    if (has_history_row(step))
      steps.push_back(step);
  return steps;
}

std::vector<Step> RunOutput::snapshot_steps(const IntervalRange &range) const {
  return snapshots ? snapshots->steps_in(range) : std::vector<Step>();
}

void RunOutput::write_history(const IntervalRange &range,
                              const std::vector<Estimator::Progress> &progress) {
  std::vector<GrowingTable::Row> rows;
  for (const Step step : history_steps(range)) {
    GrowingTable::Row row{static_cast<double>(step), grid.time(step), energies.at(step)};
    energies.erase(step);
    if (compute != Compute::none) {
      const auto &[residual, estimate] = progress[rows.size()];
      row.insert(row.end(), {residual, estimate.R, estimate.M, estimate.estimate});
      if (compute == Compute::bound)
        row.push_back(estimate.bounds ? std::optional(estimate.bounds->best()) : std::nullopt);
    }
    rows.push_back(row);
  }
  history->append(rows);
}

void RunOutput::write_fields(const StepBlock &block, const Estimator *estimator,
                             const ExactSolution *exact) {
  if (seismograms)
    seismograms->append(receivers->sample(block));
  if (snapshots)
    snapshots->write(block, estimator, exact);
}

void RunOutput::write_indicators(const Estimator &estimator) const {
  if (snapshots)
    snapshots->write_indicators(estimator.indicators());
}

void RunOutput::commit(RestartState &state) {
  state.history_length = history->commit();
  state.receivers_length = seismograms ? seismograms->commit() : 0;
}

} // namespace wavebound
