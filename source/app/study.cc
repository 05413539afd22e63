#include <wavebound/app/simulation.h>
#include <wavebound/app/study.h>
#include <wavebound/output/convergence_table.h>
#include <wavebound/output/report.h>

namespace wavebound {
namespace {

/// The step and the mesh size of a series' coarsest level.
struct Anchor {
  double step = 0;
  double mesh_size = 0;
};

struct Run {
  std::size_t degree_index;
  double cfl_fraction;
  int level;
};

std::vector<Run> list_runs(const StudySettings &study) {
  std::vector<Run> runs;
  for (std::size_t d = 0; d < study.degrees.size(); ++d)
    for (const double fraction : study.cfl_fractions)
      for (int level = 0; level < study.levels; ++level)
        runs.push_back({d, fraction, level});
  return runs;
}

Case case_of(const Case &given, const Run &run, const bool is_last) {
  const StudySettings &study = *given.study;
  Case level = given;
  level.discretization.degree = study.degrees[run.degree_index];
  level.refinements += run.level;
  if (study.negligible_tail) {
    const double weakest = *std::min_element(given.dampings.begin(), given.dampings.end());
    level.final_time = std::min(given.final_time, -std::log(*study.negligible_tail) / weakest);
  }
  // Only the last run's files stay.
  if (!is_last)
    level.output.snapshots = 0;
  return level;
}

/// The rule sets the anchor on level 0.
StepRule step_rule(const StudySettings &study, const Run &run, Anchor &anchor) {
  return [&study, run, &anchor](const double critical_step, const double mesh_size) {
    const bool prescribed = !study.courant_numbers.empty();
    double step =
        run.cfl_fraction *
        (prescribed ? study.courant_numbers[run.degree_index] * mesh_size : critical_step);
    if (run.level == 0)
      anchor = {step, mesh_size};
    if (study.scaling == StepScaling::three_halves)
      step = std::min(step, anchor.step * std::pow(mesh_size / anchor.mesh_size, 1.5));
    return StepRequest{step, !prescribed};
  };
}

void print_heading(Log &log, const Case &level, const Run &run, const double damping) {
  log.line();
  log.line("Degree ", level.discretization.degree, ", CFL fraction ", run.cfl_fraction,
           ", damping ", damping);
}

void check_study(Session &session, const Case &given) {
  Anchor anchor;
  for (const Run &run : list_runs(*given.study))
    if (run.level == 0 || run.level + 1 == given.study->levels) {
      const Case level = case_of(given, run, false);
      session.log.line("Degree ", level.discretization.degree, ", CFL fraction ", run.cfl_fraction,
                       ", level ", run.level);
      Simulation(session, level, step_rule(*given.study, run, anchor)).print_plan();
    }
}

} // namespace

ExitStatus run_study(Session &session, const Case &given, const bool check_only) {
  const StudySettings &study = *given.study;
  const std::vector<Run> runs = list_runs(study);
  for (const Run &run : runs)
    if (run.level + 1 == study.levels)
      MemoryPlan(case_of(given, run, true), session.comm.size()).check(session.comm);
  if (check_only) {
    check_study(session, given);
    return ExitStatus::done;
  }

  Json loop = session.resumed_loop();
  if (loop.is_null())
    loop = {
        {"run", 0}, {"rows", Json::array()}, {"anchor", {0, 0}}, {"final_time", given.final_time}};
  else if (loop["final_time"] != given.final_time)
    session.checkpoint->refuse("the runs of a study share one final time. Undo the change to "
                               "Problem/Final time, or run again without --resume.");
  ConvergenceTable table(ConvergenceTable::Scale::mesh_size, false, loop["rows"]);
  Anchor anchor{loop["anchor"][0], loop["anchor"][1]};

  for (std::size_t index = loop["run"];; ++index) {
    const Run &run = runs[index];
    const bool is_last = index + 1 == runs.size();
    const Case level = case_of(given, run, is_last);
    Simulation simulation(session, level, step_rule(study, run, anchor));
    loop.update(
        {{"run", index}, {"rows", table.rows()}, {"anchor", {anchor.step, anchor.mesh_size}}});
    const bool was_finished = simulation.is_finished();
    const Summary summary = simulation.run({loop}).summary;
    if (!summary.complete)
      return ExitStatus::stopped_early;

    table.add(summary, run.level, run.cfl_fraction);
    session.comm.on_root(
        [&] { replace_file(session.directory / file_names::convergence, table.to_csv()); });
    if (run.level == 0)
      print_heading(session.log, level, run, given.dampings.front());
    table.print_last(session.log, given.dampings.front());
    for (std::size_t d = 1; d < given.dampings.size() && run.level + 1 == study.levels; ++d) {
      print_heading(session.log, level, run, given.dampings[d]);
      table.print_series(session.log, given.dampings[d]);
    }

    if (is_last) {
      session.log.line("\nThe last run:");
      print_report(session.log, summary, session.directory.path());
      session.log.line("The table is in ", (session.directory / file_names::convergence).string());
      return ExitStatus::done;
    }
    if (!was_finished && session.must_stop(0, concat("after run ", index + 1, " of ", runs.size())))
      return ExitStatus::stopped_early;
  }
}

} // namespace wavebound
