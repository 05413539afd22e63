#include <wavebound/app/simulation.h>
#include <wavebound/app/tolerance_loop.h>
#include <wavebound/base/errors.h>
#include <wavebound/estimate/marking.h>
#include <wavebound/input/refinement_region.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/gmsh/writer.h>
#include <wavebound/output/convergence_table.h>
#include <wavebound/output/report.h>

namespace wavebound {
namespace {

/// The bound is brought down by at most this factor in a cycle, beyond which predictions fail, and
/// by at least this, so that each cycle costs a good deal more than the one before.
constexpr double strongest_reduction = 0.25;
constexpr double weakest_reduction = 0.75;
/// Cycles aim a little below the tolerance, since a near miss costs a whole cycle.
constexpr double aim = 0.85;

/// In the fewest equal strides that reach the target.
double next_goal(const double bound, const double target) {
  const double n_cycles = std::ceil(std::log(target / bound) / std::log(strongest_reduction));
  return bound * std::min(std::pow(target / bound, 1 / n_cycles), weakest_reduction);
}

class ToleranceLoop {
public:
  ToleranceLoop(Session &shared, const Case &given)
      : session(shared), input(given), current(given), table(ConvergenceTable::Scale::unknowns) {
    if (const Json saved = session.resumed_loop(); !saved.is_null())
      restore(saved);
    else if (lives_on_p4est(current.mesh.type))
      orient_consistently(current.mesh);
    else
      adopt(refine_simplices(given.mesh, given.refinements, refinement_region(given)));
  }

  ExitStatus run() {
    start_cycle();
    simulation->print_plan();
    if (n_dofs() > input.refinement.max_unknowns)
      throw InputError(concat("Refinement/Maximum unknowns: the first mesh already has ", n_dofs(),
                              ". Raise the limit, or start from a coarser mesh."));
    for (;; ++cycle) {
      const bool was_finished = simulation->is_finished();
      const auto [summary, indicators, was_given_up] = simulation->run({state()});
      if (!summary.complete)
        return report_interruption();
      record(summary);
      if (const auto outcome = prepare_next_cycle(summary, indicators))
        return finish(summary, *outcome);
      if (!was_finished && session.must_stop(0, concat("after cycle ", cycle)))
        return report_interruption();
    }
  }

private:
  [[nodiscard]] double n_dofs() const {
    return static_cast<double>(simulation->space().dofs().n_dofs());
  }

  void adopt(CoarseMesh mesh) {
    current.mesh = std::move(mesh);
    current.refinements = 0;
    current.refine_where.reset();
  }

  [[nodiscard]] Json state() const {
    return {{"cycle", cycle},
            {"rows", table.rows()},
            {"mesh", to_gmsh(current.mesh)},
            {"is_first_mesh", current.refinements > 0 || current.refine_where},
            {"longest_step", longest_step},
            {"space_error", space_error},
            {"predicted_reduction", predicted_reduction},
            {"best", best},
            {"final_time", input.final_time}};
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
    table = ConvergenceTable(ConvergenceTable::Scale::unknowns, saved["rows"]);
    longest_step = saved["longest_step"];
    space_error = saved["space_error"];
    predicted_reduction = saved["predicted_reduction"];
    best = saved["best"];
  }

  void start_cycle() {
    simulation.emplace(session, current, [&](const double critical_step, double /*mesh_size*/) {
      return StepRequest{std::min(input.discretization.cfl_fraction * critical_step, longest_step),
                         true};
    });
  }

  [[nodiscard]] CoarseMesh refined_mesh(const std::vector<RefinementRequest> &requests) const {
    return refine_locally(current.mesh, session.comm.gather_all(requests));
  }

  void record(const Summary &summary) {
    table.add(summary, cycle, summary.grid.time_step / summary.critical_time_step);
    const Space &space = simulation->space();
    std::vector<RefinementRequest> unchanged;
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      unchanged.push_back({space.cell(cell).key, 0});
    const CoarseMesh mesh = refined_mesh(unchanged);
    session.comm.on_root([&] {
      replace_file(session.directory / file_names::mesh, to_gmsh(mesh, input.axes));
      replace_file(session.directory / file_names::convergence, table.to_csv());
    });
    if (cycle == 0)
      session.log.line();
    table.print_last(session.log, summary.results.front().damping);
  }

  /// Returns why the loop ends, if it does; empty text if the tolerance is met.
  std::optional<std::string> prepare_next_cycle(const Summary &summary,
                                                const Estimator::Indicators &indicators) {
    const Estimate &estimate = *summary.results.front().estimate;
    if (!estimate.bounds)
      return "there is no bound to refine by";
    const Bounds &bounds = *estimate.bounds;
    const double target = *input.refinement.tolerance * estimate.solution_norm;
    last = bounds.best == 0 ? 0 : bounds.best / estimate.solution_norm;
    if (bounds.best <= target)
      return "";
    if (cycle + 1 >= input.refinement.max_cycles)
      return "Refinement/Maximum cycles is reached";

    // Singular solutions gain less than predicted, and cells refined for conformity add to the
    // gain.
    const double achieved = (bounds.parts.space + bounds.parts.dispersion) / space_error;
    const double efficiency =
        predicted_reduction < 0.9
            ? std::clamp(std::log(achieved) / std::log(predicted_reduction), 0.6, 1.4)
            : 1;
    space_error = bounds.parts.space + bounds.parts.dispersion;
    const double goal =
        target > 0 ? next_goal(bounds.best, aim * target) : strongest_reduction * bounds.best;
    const auto cells = static_cast<double>(summary.cells);
    const double most_cells = 0.8 * cells * input.refinement.max_unknowns / n_dofs();
    const RefinementPlan plan = plan_refinement(
        simulation->space(),
        bounds.form == Bounds::Form::direct    ? indicators.rate
        : bounds.form == Bounds::Form::duality ? indicators.R
                                               : indicators.growth.cwiseSqrt().eval(),
        bounds, goal, efficiency, most_cells);
    const char *too_many = "the next mesh would exceed Refinement/Maximum unknowns";
    if (plan.predicted_reduction > 0.9 && plan.step_factor > 0.9)
      return too_many;

    predicted_reduction = plan.predicted_reduction;
    longest_step = summary.grid.time_step * plan.step_factor;
    adopt(refined_mesh(plan.requests));
    try {
      start_cycle();
    } catch (const InputError &error) {
      return concat("the next cycle cannot run (", error.what(), ")");
    }
    if (n_dofs() > input.refinement.max_unknowns)
      return too_many;
    if (last <= best || cycle == 0) {
      best = std::min(last, best);
      session.directory.save_best_cycle();
    }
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
    const bool earlier_is_better = cycle > 0 && best < last;
    if (earlier_is_better) {
      session.directory.restore_best_cycle();
      session.log.line("\nAn earlier cycle was better than the last. Its results are in ",
                       (session.directory / file_names::summary).string());
    } else {
      print_report(session.log, summary, session.directory.path());
    }
    session.directory.remove_best_cycle();
    session.log.line("The mesh is in ", (session.directory / file_names::mesh).string());

    const double tolerance = 100 * *input.refinement.tolerance;
    if (obstacle.empty()) {
      session.log.line("The tolerance of ", tolerance, " % is met after ", cycle + 1,
                       cycle == 0 ? " cycle." : " cycles.");
      return ExitStatus::done;
    }
    const double reached = std::min(best, last);
    session.log.paragraph(concat(
        "The tolerance of ", tolerance, " % is not met: ", obstacle, ".",
        reached < no_bound ? concat(" The results are those of the best cycle, which guarantees a "
                                    "relative error of at most ",
                                    percent_rounded_up(reached), ".")
                           : ""));
    return ExitStatus::stopped_early;
  }

  /// JSON has no infinity.
  static constexpr double no_bound = std::numeric_limits<double>::max();

  Session &session;
  const Case &input;
  Case current;
  std::optional<Simulation> simulation;
  ConvergenceTable table;

  int cycle = 0;
  double longest_step = std::numeric_limits<double>::max();
  /// Of the cycle before, and the factor by which it was to fall.
  double space_error = 1;
  double predicted_reduction = 1;
  /// Relative bounds: the best of the earlier cycles, and that of this one.
  double best = no_bound;
  double last = no_bound;
};

} // namespace

ExitStatus run_to_tolerance(Session &session, const Case &given) {
  MemoryPlan(given, session.comm.size()).check(session.comm);
  return ToleranceLoop(session, given).run();
}

} // namespace wavebound
