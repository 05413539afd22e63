#include <wavebound/stepping/time_loop.h>

#include <algorithm>

namespace wavebound {

namespace {

Matrix to_cells(const Space &space, Vector vector) {
  space.dofs().expand(vector);
  return Matrix::NullaryExpr(
      space.element().size(), static_cast<Eigen::Index>(space.n_owned_cells()),
      [&](const auto node, const auto cell) { return vector[space.dofs().of_cell(cell)[node]]; });
}

Vector from_cells(const Space &space, const Matrix &values) {
  Vector vector = space.layout().zero();
  for (Eigen::Index cell = 0; cell < values.cols(); ++cell)
    for (Eigen::Index node = 0; node < values.rows(); ++node)
      vector[space.dofs().of_cell(cell)[node]] = values(node, cell);
  return vector;
}

Stepper::State starting_state(const Space &space, const TimeGrid &grid, const SavedState *saved) {
  if (saved == nullptr)
    return Stepper::State::rest(space, IntervalRange::first_of_run - grid.scheme().before());
  Stepper::State state{static_cast<Step>(*saved->number("step")),
                       from_cells(space, saved->cell_data.at("displacement")),
                       from_cells(space, saved->cell_data.at("velocity"))};
  // The steps that two blocks share are taken again, and must drop what they dropped before.
  if (saved->has("quiet_peak"))
    state.quiet_scale = {*saved->number("quiet_tolerance"), *saved->number("quiet_peak")};
  return state;
}

/// The bound differentiates the solver's noise twice in time, so a short step needs less of it.
double mass_tolerance(const TimeLoop::Settings &settings) {
  const double shortness = std::min(4 * settings.step_fraction * settings.step_fraction, 1.);
  return std::max(settings.solver_tolerance * shortness,
                  std::min(settings.solver_tolerance, 1e-14));
}

} // namespace

TimeLoop::TimeLoop(const WaveOperators &operators, RightHandSide &load,
                   const Settings &loop_settings, std::vector<BlockObserver *> block_observers,
                   const SavedState *saved)
    : space(operators.space()), settings(loop_settings), observers(std::move(block_observers)),
      resumable(starting_state(space, grid(), saved)),
      stepper(operators, load, settings.values, grid(), mass_tolerance(settings), resumable,
              keeps_accelerations()),
      block(space, grid(), settings.n_columns, content(), keeps_accelerations()),
      next_step(resumable.step) {
  if (saved != nullptr)
    for (BlockObserver *observer : observers)
      observer->restore(*saved);
}

Step TimeLoop::position(const SavedState &saved, const TimeScheme &scheme) {
  return static_cast<Step>(*saved.number("step")) + scheme.before();
}

StepBlock::Content TimeLoop::content() const {
  StepBlock::Content most = StepBlock::Content::energies;
  for (const BlockObserver *observer : observers)
    most = std::max(most, observer->needs());
  return most;
}

bool TimeLoop::keeps_accelerations() const {
  return content() == StepBlock::Content::differences &&
         (settings.step_fraction < 0.2 || !grid().from_rest);
}

void TimeLoop::advance(Timers &timers) {
  timers.measure(Activity::solve, [&] { fill_block(); });
  for (BlockObserver *observer : observers)
    timers.measure(observer->activity(), [&] { observer->observe(block); });
}

void TimeLoop::fill_block() {
  const IntervalRange range = StepBlock::next_range(position(), grid(), settings.n_columns);
  block.start(range);
  for (; next_step <= StepBlock::last_step(range); ++next_step) {
    const bool starts_next_block = next_step == range.end - range.before;
    const bool has_row = settings.times.has_row(next_step - 1);
    if (stepper.state().step < next_step)
      stepper.advance(starts_next_block || has_row || block.needs_velocity());
    block.append({stepper.state().displacement, stepper.state().velocity, stepper.last_solution(),
                  stepper.last_accelerations(), stepper.last_residual(), stepper.quiet_unknowns()});
    if (starts_next_block)
      resumable = stepper.state();
    if (has_row && next_step - 1 > range.begin)
      block.set_energy(next_step - 1, stepper.energy());
  }
}

SavedState TimeLoop::save() const {
  SavedState state;
  state.set("step", resumable.step);
  state.cell_data["displacement"] = to_cells(space, resumable.displacement);
  state.cell_data["velocity"] = to_cells(space, resumable.velocity);
  if (resumable.quiet_scale) {
    state.set("quiet_tolerance", resumable.quiet_scale->tolerance);
    state.set("quiet_peak", resumable.quiet_scale->peak);
  }
  for (BlockObserver *observer : observers)
    observer->save(state);
  return state;
}

} // namespace wavebound
