#include <wavebound/app/restart.h>
#include <wavebound/app/simulation.h>
#include <wavebound/base/memory.h>
#include <wavebound/output/progress.h>
#include <wavebound/output/report.h>
#include <wavebound/output/segy.h>
#include <wavebound/stepping/stable_step.h>

namespace wavebound {

namespace {

MemoryPlan checked_memory_plan(const Case &given, const Communicator &comm) {
  const MemoryPlan plan(given, comm.size());
  plan.check(comm);
  return plan;
}

Discretization::Scheduler scheduler(const Session &session, const Case &given,
                                    const StepRule &step_rule) {
  return [&](const WaveOperators &operators, const double mesh_size) {
    if (session.checkpoint)
      return read_schedule(*session.checkpoint, given);
    const double limit =
        largest_stable_step(operators, TimeScheme::of_order(given.discretization.time_order));
    return make_schedule(given, step_rule(limit, mesh_size), limit);
  };
}

std::optional<Receivers> locate_receivers(const Space &space, const Case &given) {
  if (given.output.receivers.empty())
    return std::nullopt;
  return std::make_optional<Receivers>(space, given.output.receivers, given.output.receiver_names);
}

} // namespace

Simulation::Simulation(Session &shared, const Case &given, const StepRule &step_rule)
    : session(shared), input(given), memory(checked_memory_plan(given, session.comm)),
      discretization(session.comm, input, scheduler(session, input, step_rule)),
      receivers(locate_receivers(space(), input)),
      saved(session.checkpoint ? read_state(*session.checkpoint, space(), discretization.times.grid)
                               : std::nullopt) {}

// The problem is μü + μγu̇ − div(κ∇u) = f. The constructor has turned it into M, B, K and Fⁿ, and
// has chosen the step τ below the stability limit.
Simulation::Outcome Simulation::run(const Series &series) {
  session.open_output();
  const Observers observers(input, discretization, memory, receivers ? &*receivers : nullptr,
                            session.constants);

  // The bound by duality needs one number that depends on the mesh alone: the constant C, by which
  // a Galerkin error is smaller than its gradient.
  TimeLoop loop = start(observers, series);
  Progress progress(session.log, discretization.times.grid, loop.position(),
                    !series.state.is_null());
  bool is_hopeless = false;

  while (!loop.is_finished()) {
    // The solver fills a block with steps of M Aⁿ + B Vⁿ + K Yⁿ = Fⁿ, and a kernel Φ makes the
    // function w = Φ(Y) of them. At each step the estimator finds a flux σⁿ whose divergence is
    // f − μAⁿ − μγVⁿ. The pair (ẇ, Φ(σ)) then solves the first-order wave system up to defects that
    // can be computed, and the energy inequality bounds the error by their integral. The writers
    // follow, and the block is forgotten.
    loop.advance(timers);

    const Summary so_far = results(loop, observers);
    progress.update(loop.position(), so_far.relative_peak_bound());
    is_hopeless = !loop.is_finished() && series.is_hopeless && series.is_hopeless(so_far);
    if (is_hopeless || !may_continue(loop, series))
      break;
  }

  Outcome outcome = finish(loop, observers, series);
  outcome.was_given_up = is_hopeless;
  return outcome;
}

TimeLoop Simulation::start(const Observers &observers, const Series &series) {
  const Schedule &schedule = discretization.schedule;
  if (!saved && observers.estimator) {
    session.log.transient("Computing the approximation constant");
    observers.estimator->prepare();
  }
  release_free_memory();

  if (session.checkpoint)
    session.log.paragraph(
        concat("Resuming at step ",
               saved ? TimeLoop::position(*saved, discretization.times.grid.scheme()) : 0,
               ", with the checkpoint's time step, dampings and snapshot spacing."));
  else if (!series.state.is_null()) // The last one belongs to the files that are about to go.
    write_checkpoint(session.directory / file_names::checkpoint, space(), schedule, {},
                     session.case_fingerprints, series.state);
  session.checkpoint.reset();
  if (saved)
    session.comm.on_root([&] { std::filesystem::remove(session.directory / file_names::summary); });
  else
    session.directory.remove_results();

  const std::optional<SavedState> state = std::exchange(saved, std::nullopt);
  setup_seconds = session.since_last_run.lap();
  since_block.lap();
  return {discretization.operators,
          discretization.boundary_flux,
          {discretization.times, memory.n_columns, input.discretization.solver_tolerance,
           schedule.time_step / schedule.critical_time_step, &discretization.values},
          observers.all(),
          state ? &*state : nullptr};
}

bool Simulation::is_finished() const {
  const TimeGrid &grid = discretization.times.grid;
  return saved && TimeLoop::position(*saved, grid.scheme()) == grid.n_steps;
}

bool Simulation::may_continue(const TimeLoop &loop, const Series &series) {
  if (loop.is_finished())
    return true;
  if (session.must_stop(since_block.lap(), concat("at step ", loop.position(), " of ",
                                                  discretization.times.grid.n_steps)))
    return false;
  if (session.comm.any(since_checkpoint.elapsed() >= input.output.checkpoint_interval))
    checkpoint(loop, series);
  return true;
}

void Simulation::checkpoint(const TimeLoop &loop, const Series &series) {
  timers.measure(Activity::output, [&] {
    write_checkpoint(session.directory / file_names::checkpoint, space(), discretization.schedule,
                     loop.save(), session.case_fingerprints, series.state);
  });
  since_checkpoint.lap();
}

Summary Simulation::plan() const {
  Summary summary;
  summary.dimension = space().cell_type().dim;
  summary.degree = space().element().degree();
  summary.cells = space().n_global_cells();
  summary.dofs = space().dofs().n_dofs();
  summary.ranks = session.comm.size();
  summary.mesh_size = discretization.mesh_size;
  summary.critical_time_step = discretization.schedule.critical_time_step;
  summary.grid = discretization.times.grid;
  summary.receivers = input.output.receivers;
  summary.receiver_names = input.output.receiver_names;
  summary.plan = describe_plan(input, discretization.resolution);
  summary.plan.bytes_per_rank = memory.bytes;
  return summary;
}

void Simulation::print_plan() const {
  wavebound::print_plan(session.log, plan());
}

Summary Simulation::results(const TimeLoop &loop, const Observers &observers) const {
  Summary summary = plan();
  summary.grid.n_steps = loop.position();
  summary.complete = loop.is_finished();
  observers.describe(summary);
  return summary;
}

Simulation::Outcome Simulation::finish(const TimeLoop &loop, const Observers &observers,
                                       const Series &series) {
  const Communicator &comm = session.comm;
  const Estimator *estimator = observers.estimator.get();
  Outcome outcome{results(loop, observers),
                  estimator != nullptr ? estimator->indicators() : Estimator::Indicators()};
  Summary &summary = outcome.summary;
  summary.warnings = find_warnings(
      input, discretization.resolution,
      estimator != nullptr ? estimator->unresolved()
                           : Estimator::Unresolved{discretization.load.unresolved_point(), {}},
      summary);
  for (const std::string &obstacle :
       estimator != nullptr ? estimator->obstacles() : std::vector<std::string>())
    summary.warnings.push_back(obstacle);
  if (estimator != nullptr && observers.snapshots)
    timers.measure(Activity::output,
                   [&] { observers.snapshots->write_indicators(outcome.indicators); });
  checkpoint(loop, series);
  comm.on_root([&] {
    const std::string note =
        receivers ? write_segy(session.directory / file_names::receivers,
                               session.directory / file_names::seismograms, summary.receivers,
                               summary.receiver_names, summary.dimension)
                  : "";
    if (!note.empty())
      session.log.paragraph(note);
  });

  const GhostExchange &ghosts = space().dofs().ghosts();
  summary.resources = {comm.max(peak_memory()), comm.max(static_cast<double>(ghosts.n_neighbors())),
                       comm.max(static_cast<double>(ghosts.n_ghosts())), loop.mean_iterations()};
  summary.seconds = {setup_seconds, timers.seconds(Activity::solve),
                     timers.seconds(Activity::estimate), timers.seconds(Activity::output)};
  comm.on_root([&] {
    replace_file(session.directory / file_names::summary,
                 summary.to_json().dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
  });
  session.since_last_run.lap();
  return outcome;
}

} // namespace wavebound
