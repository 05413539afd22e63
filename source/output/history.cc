#include <wavebound/output/directory.h>
#include <wavebound/output/history.h>

namespace wavebound {

History::History(const Communicator &communicator, const std::filesystem::path &directory,
                 const ReportTimes &report_times, const Estimator *estimator,
                 const bool with_bounds, const ErrorMeter *errors)
    : TableObserver(communicator, directory / file_names::history, "history_length"),
      times(report_times),
      list{{"step", [](const StepBlock &, const Step n) { return static_cast<double>(n); }},
           {"time", [](const StepBlock &block, const Step n) { return block.time_grid().time(n); }},
           {"energy", [](const StepBlock &block, const Step n) { return block.energy(n); }}} {
  using Row = Estimator::Row;
  using Value = std::optional<double>;
  const auto add = [&](const char *name, Value (*read)(const Row &)) {
    if (estimator != nullptr)
      list.push_back(
          {name, [=](const StepBlock &, const Step n) { return read(estimator->row(n)); }});
  };
  add("residual", [](const Row &row) -> Value { return row.residual; });
  add("R", [](const Row &row) -> Value { return row.estimate.R; });
  if (times.grid.scheme().is_leapfrog()) {
    add("M", [](const Row &row) { return row.estimate.paper ? row.estimate.paper->M : Value(); });
    add("estimate",
        [](const Row &row) { return row.estimate.paper ? row.estimate.paper->estimate : Value(); });
  }
  if (with_bounds)
    add("bound",
        [](const Row &row) { return row.estimate.bounds ? row.estimate.bounds->best : Value(); });
  n_first_columns = list.size();

  if (with_bounds)
    add("bound_now", [](const Row &row) { return row.bound; });
  add("norm_now", [](const Row &row) -> Value { return row.norm; });
  if (errors != nullptr)
    list.push_back(
        {"error_now", [=](const StepBlock &, const Step n) { return errors->at_step(n); }});
}

std::vector<std::string> History::columns() const {
  std::vector<std::string> names;
  names.reserve(list.size());
  for (const Column &column : list)
    names.push_back(column.name);
  return names;
}

std::vector<GrowingTable::Row> History::rows(const StepBlock &block) const {
  std::vector<GrowingTable::Row> result;
  for (const Step step : times.rows(block.intervals())) {
    GrowingTable::Row &row = result.emplace_back();
    for (const Column &column : list)
      row.push_back(column.value(block, step));
  }
  return result;
}

void History::save(SavedState &state) {
  TableObserver::save(state);
  state.set("history_columns", list.size());
}

void History::restore(const SavedState &state) {
  list.resize(static_cast<std::size_t>(state.number("history_columns").value_or(n_first_columns)));
  TableObserver::restore(state);
}

} // namespace wavebound
