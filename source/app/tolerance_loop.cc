#include <wavebound/app/automatic_search.h>
#include <wavebound/app/local_search.h>
#include <wavebound/app/outlook.h>
#include <wavebound/app/simulation.h>
#include <wavebound/app/tolerance_loop.h>
#include <wavebound/input/refinement_region.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/gmsh/writer.h>
#include <wavebound/output/convergence_table.h>
#include <wavebound/output/progress.h>
#include <wavebound/output/report.h>

#include <iomanip>

namespace wavebound {

namespace {

/// Runs cycles until one meets the tolerance. AutomaticSearch plans them while the user leaves
/// something to choose and the mesh is uniform, and LocalSearch otherwise.
class ToleranceLoop {
public:
  ToleranceLoop(Session &shared, const Case &given)
      : session(shared), input(given), table(make_table(Json::array())) {
    const Json saved = session.resumed_loop();
    if (input.refinement.automatic.any())
      automatic.emplace(session.comm, input, saved.is_null() ? Json() : saved["automatic"]);
    adopt_choice();
    if (!saved.is_null())
      restore(saved);
  }

  void print_first_plan() {
    start_cycle();
    announce();
    simulation->print_plan();
    if (n_dofs() > input.refinement.max_unknowns)
      throw InputError(concat("Refinement/Maximum unknowns: the first mesh already has ", n_dofs(),
                              ". Raise the limit, or start from a coarser mesh."));
  }

  ExitStatus run() {
    print_first_plan();
    for (;; ++cycle) {
      const bool was_finished = simulation->is_finished();
      const Simulation::Outcome outcome =
          simulation->run({state(), [&](const Summary &so_far) {
                             return is_uniform() && automatic->is_hopeless(so_far);
                           }});
      if (!outcome.summary.complete && !outcome.was_given_up)
        return report_interruption();
      record(outcome);
      if (const auto obstacle = prepare_next_cycle(outcome))
        return finish(outcome.summary, *obstacle);
      if (!was_finished && session.must_stop(0, concat("after cycle ", cycle)))
        return report_interruption();
    }
  }

private:
  [[nodiscard]] double n_dofs() const {
    return static_cast<double>(simulation->space().dofs().n_dofs());
  }
  [[nodiscard]] double tolerance() const { return *input.refinement.tolerance; }
  /// Whether AutomaticSearch plans the cycles.
  [[nodiscard]] bool is_uniform() const { return automatic && !is_refined_locally; }

  [[nodiscard]] ConvergenceTable make_table(Json rows) const {
    return {ConvergenceTable::Scale::unknowns, input.refinement.measure == Measure::peak,
            std::move(rows)};
  }

  /// The mesh is put into the form in which cells can be named for refinement.
  void adopt_choice() {
    simulation.reset();
    current = automatic ? automatic->plan().choice.apply_to(input) : input;
    // Over a long run, the mass solves add some hundred times their tolerance to the bound, and
    // the forces that a lumped mass drops add a few times.
    const double share = current.discretization.lumped ? 3e-4 : 1e-5;
    double &solver_tolerance = current.discretization.solver_tolerance;
    if (automatic && solver_tolerance == DiscretizationSettings().solver_tolerance)
      solver_tolerance = std::clamp(share * tolerance(), 1e-14, 1e-5);
    if (lives_on_p4est(current.mesh.type))
      orient_consistently(current.mesh);
    else
      adopt(refine_simplices(current.mesh, current.refinements, refinement_region(current)));
  }

  void adopt(CoarseMesh mesh) {
    current.mesh = std::move(mesh);
    current.refinements = 0;
    current.refine_where.reset();
  }

  [[nodiscard]] Json state() const {
    Json saved{{"cycle", cycle},
               {"rows", table.rows()},
               {"mesh", to_gmsh(current.mesh)},
               {"is_first_mesh", current.refinements > 0 || current.refine_where},
               {"is_refined_locally", is_refined_locally},
               {"best", best},
               {"final_time", input.final_time},
               {"automatic", automatic ? automatic->state() : Json()}};
    local.save(saved);
    return saved;
  }

  void restore(const Json &saved) {
    if (saved["final_time"] != input.final_time)
      session.checkpoint->refuse("the cycles of a tolerance run share one final time. Undo the "
                                 "change to Problem/Final time, or run again without --resume.");
    CoarseMesh mesh = parse_gmsh(saved["mesh"].get<std::string>(), file_names::checkpoint);
    if (saved["is_first_mesh"])
      current.mesh = std::move(mesh);
    else
      adopt(std::move(mesh));
    cycle = saved["cycle"];
    table = make_table(saved["rows"]);
    is_refined_locally = saved.value("is_refined_locally", cycle > 0);
    best = saved["best"];
    local.restore(saved);
  }

  void start_cycle() {
    const double longest =
        is_uniform() ? automatic->plan().choice.longest_step : local.longest_step;
    simulation.emplace(session, current, [&](const double critical_step, double /*mesh_size*/) {
      return StepRequest{std::min(input.discretization.cfl_fraction * critical_step, longest),
                         true};
    });
    if (is_uniform() && n_dofs() > input.refinement.max_unknowns &&
        automatic->plan_fewer_unknowns(n_dofs())) {
      adopt_choice();
      start_cycle();
    }
  }

  void announce() const {
    if (!is_uniform())
      return;
    const Forecast::Prediction &plan = automatic->plan();
    const Summary summary = simulation->plan();
    session.log.paragraph(concat(automatic->is_pilot() ? "Pilot run: "
                                 : cycle == 0          ? "First choice: "
                                                       : "Next choice: ",
                                 plan.choice.describe(input), ". Expect about ",
                                 std::setprecision(2), 100 * plan.errors.total(), " % in ",
                                 duration_text(std::max(plan.seconds / summary.ranks, 1.)),
                                 ", with ", std::lround(summary.plan.bytes_per_rank / 1e7) * 10,
                                 " MB on each rank."));
  }

  [[nodiscard]] CoarseMesh refined_mesh(const std::vector<RefinementRequest> &requests) const {
    return refine_locally(current.mesh, session.comm.gather_all(requests));
  }

  void record(const Simulation::Outcome &outcome) {
    const Summary &summary = outcome.summary;
    table.add(summary, cycle, summary.grid.time_step / summary.critical_time_step);
    const Space &space = simulation->space();
    std::vector<RefinementRequest> unchanged;
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      unchanged.push_back({space.cell(cell).key, 0});
    const CoarseMesh mesh = refined_mesh(unchanged);

    const std::filesystem::path mesh_file = session.directory / file_names::mesh;
    session.comm.on_root([&] {
      replace_file(mesh_file, to_gmsh(mesh, input.axes));
      replace_file(session.directory / file_names::convergence, table.to_csv());
      replace_file(session.directory / file_names::chosen,
                   chosen_parameters(input, current, summary.grid.time_step,
                                     automatic ? automatic->plan().choice : Choice(),
                                     is_refined_locally ? std::optional(mesh_file) : std::nullopt));
    });
    if (cycle == 0)
      session.log.line();
    table.print_last(session.log, summary.results.front().damping);
    if (outcome.was_given_up)
      session.log.line("Given up at t = ", std::setprecision(3), summary.grid.final_time(),
                       ": it was heading for about ", std::setprecision(2),
                       100 * automatic->heading().bound, " %.");
  }

  /// Returns why the loop ends, if it does; empty text if the tolerance is met.
  std::optional<std::string> prepare_next_cycle(const Simulation::Outcome &outcome) {
    const Summary &summary = outcome.summary;
    const auto standing = outcome.was_given_up ? automatic->heading()
                                               : Standing::of(summary, input.refinement.measure);
    if (!standing)
      return "there is no bound to refine by";
    last = summary.complete ? standing->bound : no_bound;
    if (last <= tolerance())
      return "";
    if (cycle + 1 >= input.refinement.max_cycles)
      return "Refinement/Maximum cycles is reached";
    if (auto obstacle = plan_next_cycle(summary, *standing, outcome.indicators))
      return obstacle;

    try {
      start_cycle();
    } catch (const InputError &error) {
      return concat("the next cycle cannot run (", error.what(), ")");
    }
    if (n_dofs() > input.refinement.max_unknowns)
      return too_many;
    if (last < best) {
      best = last;
      session.directory.save_best_cycle();
    }
    announce();
    return std::nullopt;
  }

  std::optional<std::string> plan_next_cycle(const Summary &summary, const Standing &standing,
                                             const Estimator::Indicators &all_indicators) {
    const Vector indicators = standing.space_indicators(all_indicators);
    if (is_uniform() && !automatic->calls_for_local_refinement(summary, standing, indicators)) {
      auto obstacle = automatic->advance(summary, standing, std::min(best, last) < no_bound);
      if (!obstacle)
        adopt_choice();
      return obstacle;
    }

    if (is_uniform()) {
      session.log.line("A few cells cause most of the bound, so the mesh is refined there.");
      local.expect_singularity();
    }
    constexpr int cycles_to_judge = 3;
    if (cycle + 1 >= cycles_to_judge && summary.complete)
      if (auto obstacle = explain_if_out_of_reach(session.comm, input, summary, standing))
        return obstacle;
    const auto requests =
        local.advance(simulation->space(), summary, standing, indicators, input.refinement);
    if (!requests)
      return too_many;
    is_refined_locally = true;
    adopt(refined_mesh(*requests));
    return std::nullopt;
  }

  ExitStatus report_interruption() {
    if (best < no_bound)
      session.log.paragraph(
          concat("The best finished cycle guarantees a relative error of at most ",
                 percent_rounded_up(best), ". Its results are in ",
                 (session.directory / file_names::best_cycle).string()));
    return ExitStatus::stopped_early;
  }

  ExitStatus finish(const Summary &summary, const std::string &obstacle) {
    if (best < last) {
      session.directory.restore_best_cycle();
      session.log.line("\nAn earlier cycle was better than the last. Its results are in ",
                       (session.directory / file_names::summary).string());
    } else {
      print_report(session.log, summary, session.directory.path());
    }
    session.directory.remove_best_cycle();
    session.log.line("The mesh is in ", (session.directory / file_names::mesh).string());
    session.log.line("To repeat that cycle alone, run ",
                     (session.directory / file_names::chosen).string());

    if (obstacle.empty()) {
      session.log.line("The tolerance of ", 100 * tolerance(), " % is met after ", cycle + 1,
                       cycle == 0 ? " cycle." : " cycles.");
      return ExitStatus::done;
    }
    const double reached = std::min(best, last);
    session.log.paragraph(concat(
        "The tolerance of ", 100 * tolerance(), " % is not met: ", obstacle, ".",
        reached < no_bound ? concat(" The results are those of the best cycle, which guarantees a "
                                    "relative error of at most ",
                                    percent_rounded_up(reached), ".")
                           : ""));
    return ExitStatus::stopped_early;
  }

  static constexpr const char *too_many = "the next mesh would exceed Refinement/Maximum unknowns";
  /// Checkpoints of format 1 have no infinity.
  static constexpr double no_bound = std::numeric_limits<double>::max();

  Session &session;
  const Case &input;
  std::optional<AutomaticSearch> automatic;
  LocalSearch local;
  bool is_refined_locally = false;

  Case current;
  std::optional<Simulation> simulation;
  ConvergenceTable table;
  int cycle = 0;
  /// Relative bounds: the best of the earlier cycles, and that of this one.
  double best = no_bound;
  double last = no_bound;
};

} // namespace

ExitStatus run_to_tolerance(Session &session, const Case &given, const bool check_only) {
  MemoryPlan(given, session.comm.size()).check(session.comm);
  ToleranceLoop loop(session, given);
  if (!check_only)
    return loop.run();
  loop.print_first_plan();
  return ExitStatus::done;
}

} // namespace wavebound
