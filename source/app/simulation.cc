#include <wavebound/app/known_solution.h>
#include <wavebound/app/report.h>
#include <wavebound/app/simulation.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/memory.h>
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/input/refinement_region.h>
#include <wavebound/operators/stability.h>
#include <wavebound/output/progress.h>

namespace wavebound {

Simulation::Simulation(Session &shared, const Case &given, const StepRule &step_rule)
    : session(shared), input(given), memory(input, session.comm.size()) {
  memory.check(session.comm);
  make_grid();
  release_free_memory();
  setup_system(step_rule);
}

Summary Simulation::run(Json loop_state) {
  loop = std::move(loop_state);
  session.open_output();
  setup_estimator();
  start_run();

  Progress progress(session.log, grid, state.next_interval(), !loop.is_null());
  while (!is_finished()) {
    const IntervalRange range =
        StepBlock::next_range(state.next_interval(), grid, memory.n_columns);
    advance(range);
    estimate_error(range);
    output_block(range);
    progress.update(range.end);
    if (!may_continue())
      break;
  }
  return output_results();
}

void Simulation::make_grid() {
  const DistributedMesh mesh(session.comm, input.mesh, input.refinements, refinement_region(input));
  space.emplace(mesh, input.problem, input.discretization.degree, input.discretization.lumped);
  mesh_size = space->max_over_cells([](const CellClass &cell) { return cell.geometry.size(); });
}

void Simulation::setup_system(const StepRule &step_rule) {
  if (!input.output.receivers.empty())
    receivers.emplace(*space, input.output.receivers);
  operators.emplace(*space);

  if (session.checkpoint) {
    state = read_checkpoint(*session.checkpoint, input, *space);
  } else {
    const double critical_step = critical_time_step(*operators);
    state.schedule = make_schedule(input, step_rule(critical_step, mesh_size), critical_step);
    state.solver = Leapfrog::State::rest(*space, IntervalRange::first_of_run - Stencil::reach);
  }
  grid = make_time_grid(input.final_time, state.schedule.time_step);
  if (session.checkpoint && state.next_interval() > grid.n_steps)
    session.checkpoint->refuse(concat("it is at t = ", grid.time(state.next_interval()),
                                      ", past Problem/Final time. Choose a later final time."));

  load.emplace(*space, input.problem.source, grid);
  resolution.emplace(*space, *load);
}

void Simulation::setup_estimator() {
  const std::vector<double> &dampings = state.schedule.dampings;
  exact = make_exact_solution(input, *space, grid);
  if (exact) {
    errors.emplace(*space, *exact, dampings);
    if (state.errors.size() > 0)
      errors->state() = state.errors;
  }
  if (input.compute == Compute::none)
    return;

  const bool with_bounds = input.compute == Compute::bound;
  estimator.emplace(*space, *load,
                    Estimator::Settings{dampings, with_bounds, memory.n_columns,
                                        memory.matrix_budget, memory.may_compress});
  if (state.estimator) {
    estimator->state() = *state.estimator;
    if (load->unresolved_point())
      estimator->state().unresolved_point = load->unresolved_point();
    if (obstacle_to_duality(input))
      estimator->state().approximation_constant.reset();
  } else if (with_bounds && !load->unresolved_point() && !obstacle_to_duality(input)) {
    session.log.transient("Computing the approximation constant");
    // The constant is inflated by several percent, so its solves need far fewer digits.
    const double tolerance = std::min(1e4 * input.discretization.solver_tolerance, 1e-4);
    estimator->state().approximation_constant =
        approximation_constant(*operators, estimator->equilibrator(), tolerance);
  }
}

void Simulation::start_run() {
  release_free_memory();
  if (session.checkpoint)
    session.log.paragraph(
        concat("Resuming at step ", std::max<Step>(state.next_interval(), 0),
               ", with the checkpoint's time step, dampings and snapshot spacing."));
  else if (!loop.is_null())
    checkpoint(); // The last one belongs to the files that are about to go.
  session.checkpoint.reset();
  output.emplace(session.directory, input, *space, grid, receivers ? &*receivers : nullptr, state);

  // The bound differentiates the solver's noise twice in time, so a short step needs less of it.
  const double shortness = grid.time_step / state.schedule.critical_time_step;
  const double tolerance = input.discretization.solver_tolerance;
  solver.emplace(
      *operators, *load, grid.time_step,
      std::max(tolerance * std::min(4 * shortness * shortness, 1.), std::min(tolerance, 1e-14)),
      state.solver);
  next_step = state.solver.step;
  if (memory.keeps_steps)
    block.emplace(*space, grid.time_step, memory.n_columns, estimator && shortness < 0.2);
  seconds.setup += session.since_last_run.lap();
  since_block.lap();
}

void Simulation::advance(const IntervalRange &range) {
  if (block)
    block->start(range);
  for (; next_step <= StepBlock::last_step(range); ++next_step) {
    const bool starts_next_block = next_step == range.end - Stencil::reach;
    const bool has_history_row = output->has_history_row(next_step - 1);
    if (solver->state().step < next_step)
      solver->advance(starts_next_block || has_history_row || (block && block->needs_velocity()));
    if (block)
      block->append(solver->state().displacement, solver->state().velocity);
    if (starts_next_block)
      state.solver = solver->state();
    if (has_history_row)
      output->note_energy(next_step - 1, solver->energy());
  }
  seconds.solve += session.since_last_run.lap();
}

void Simulation::estimate_error(const IntervalRange &range) {
  if (estimator)
    running_estimates =
        estimator->add(*block, output->history_steps(range), output->snapshot_steps(range));
  if (errors)
    errors->add(*block);
  seconds.estimate += session.since_last_run.lap();
}

void Simulation::output_block(const IntervalRange &range) {
  output->write_history(range, running_estimates);
  if (block)
    output->write_fields(*block, estimator ? &*estimator : nullptr, exact.get());
  seconds.output += session.since_last_run.lap();
}

bool Simulation::may_continue() {
  if (is_finished())
    return true;
  if (session.must_stop(since_block.lap(),
                        concat("at step ", state.next_interval(), " of ", grid.n_steps)))
    return false;
  if (session.comm.any(since_checkpoint.elapsed() >= input.output.checkpoint_interval))
    checkpoint();
  seconds.output += session.since_last_run.lap();
  return true;
}

void Simulation::checkpoint() {
  if (output)
    output->commit(state);
  if (estimator)
    state.estimator = estimator->state();
  if (errors)
    state.errors = errors->state();
  write_checkpoint(session.directory / file_names::checkpoint, *space, state,
                   session.case_fingerprints, loop);
  since_checkpoint.lap();
}

Summary Simulation::describe() const {
  Summary summary;
  summary.dimension = space->cell_type().dim;
  summary.degree = space->element().degree();
  summary.cells = space->n_global_cells();
  summary.dofs = space->dofs().n_dofs();
  summary.ranks = session.comm.size();
  summary.mesh_size = mesh_size;
  summary.critical_time_step = state.schedule.critical_time_step;
  summary.grid = grid;
  summary.receivers = input.output.receivers;
  return summary;
}

void Simulation::print_plan() const {
  wavebound::print_plan(session.log, input, describe(), *resolution, memory.bytes);
}

Summary Simulation::output_results() {
  const Communicator &comm = session.comm;
  block.reset();
  Summary summary = describe();
  summary.grid.n_steps = state.next_interval();
  summary.complete = is_finished();
  for (const double damping : state.schedule.dampings) {
    const auto index = static_cast<int>(summary.results.size());
    summary.results.push_back({damping,
                               estimator ? std::optional(estimator->result(index)) : std::nullopt,
                               errors ? std::optional(errors->error(index)) : std::nullopt,
                               errors ? errors->measures(index) : Vector()});
  }
  if (estimator) {
    summary.approximation_constant = estimator->state().approximation_constant;
    output->write_indicators(*estimator);
  }
  summary.warnings =
      find_warnings(input, *resolution,
                    estimator ? estimator->state().unresolved_point : load->unresolved_point(),
                    estimator ? estimator->state().unresolved_time : std::nullopt, summary);
  checkpoint();

  const GhostExchange &ghosts = space->dofs().ghosts();
  summary.resources = {comm.max(peak_memory()), comm.max(static_cast<double>(ghosts.n_neighbors())),
                       comm.max(static_cast<double>(ghosts.n_ghosts())), solver->mean_iterations()};
  seconds.output += session.since_last_run.lap();
  summary.seconds = seconds;
  comm.on_root([&] {
    replace_file(session.directory / file_names::summary,
                 summary.to_json().dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  });
  return summary;
}

} // namespace wavebound
