#include <wavebound/output/advice.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/report.h>

#include <array>
#include <cmath>
#include <iomanip>

namespace wavebound {

namespace {

double round_up(const double number) {
  if (!(number > 0) || !std::isfinite(number))
    return number;
  const double unit = std::pow(10., std::floor(std::log10(number)) - 2);
  return std::ceil(number / unit) * unit;
}

std::string percent(const double fraction) {
  return concat(std::setprecision(fraction < 10 ? 3 : 6),
                fraction < 10 ? 100 * fraction : std::ceil(100 * fraction), " %");
}

void print_timers(Log &log, const Summary::Seconds &seconds) {
  log.line("Wall time");
  for (const auto &[name, time] : {std::pair("set-up", seconds.setup),
                                   {"solve", seconds.solve},
                                   {"estimate", seconds.estimate},
                                   {"output", seconds.output},
                                   {"total", seconds.total()}})
    log.line("  ", std::left, std::setw(10), name, std::right, std::fixed, std::setprecision(2),
             std::setw(10), time, " s", std::setprecision(0), std::setw(6),
             100 * time / seconds.total(), " %");
}

/// A table of values, each also relative to a norm.
class ValueTable {
public:
  ValueTable(Log &output, const std::string &title, const double reference)
      : log(output), norm(reference) {
    log.line(std::left, std::setw(name_width + 2), title, std::right, std::setw(10), "absolute",
             std::setw(12), norm > 0 ? "relative" : "");
  }
  void add(const std::string &name, const double value) const {
    print(name, value, percent(value / norm));
  }
  void add_bound(const std::string &name, const double value) const {
    print(name, round_up(value), percent_rounded_up(value / norm));
  }

private:
  static constexpr int name_width = 40;

  void print(const std::string &name, const double value, const std::string &relative) const {
    log.line("  ", std::left, std::setw(name_width), name, std::right, std::scientific,
             std::setprecision(2), std::setw(10), value, ' ', std::setw(11),
             norm > 0 ? relative : "");
  }

  Log &log;
  double norm;
};

void print_guarantee(Log &log, const Summary &summary) {
  const double bound = summary.peak->bound.total();
  const double norm = *summary.peak_norm;
  log.paragraph(
      concat("Guarantee: up to t = ", summary.grid.final_time(), " the error never exceeds ",
             norm > 0 ? percent_rounded_up(bound / norm) + " of the wave's largest energy norm."
                      : concat(round_up(bound), " in the energy norm.")));
  if (bound >= norm)
    log.paragraph("That is no less than the wave itself, so it promises nothing yet. The true "
                  "error may be far smaller.");
  for (const std::string &condition : summary.plan.conditions)
    log.paragraph(condition);
}

void print_peak_values(Log &log, const Summary &summary) {
  const ValueTable table(log, "At the worst time", summary.peak_norm.value_or(0));
  if (const auto &peak = summary.peak) {
    table.add_bound(peak->by_duality ? "bound (by duality), the sum of"
                                     : "bound (direct), the sum of",
                    peak->bound.total());
    for (int part = 0; part < Split::n_parts; ++part)
      if (peak->bound.parts[part] > 5e-4 * peak->bound.total())
        table.add(concat("  ", Split::descriptions[part]), peak->bound.parts[part]);
  }
  if (summary.peak_error)
    table.add("true error", *summary.peak_error);
  if (summary.peak_norm)
    table.add("energy norm of the wave", *summary.peak_norm);
}

void print_advice(Log &log, const Summary &summary) {
  const Split &bound = summary.peak->bound;
  if (bound[Split::solver] > bound.total() / 2) {
    log.paragraph("Most of the bound is what the linear solves and round-off leave. Lower "
                  "Discretization/Solver tolerance, or lengthen the time step.");
    return;
  }
  const Advice advice = best_advice(summary);
  if (*summary.peak_norm > 0)
    log.paragraph(concat("Best next step, if the solution is smooth: ", advice.change,
                         " gives about ", percent(advice.peak_bound / *summary.peak_norm), ", for ",
                         advice.cost, " times the time."));
}

void print_damped_values(Log &log, const Summary::Result &result) {
  const auto &estimate = result.estimate;
  const ValueTable table(log,
                         concat("Over time, with damping ", std::setprecision(4), result.damping),
                         estimate ? estimate->solution_norm : 0);
  if (estimate && estimate->bounds) {
    constexpr std::array names{"bound (direct)", "bound (by duality)", "bound (from that above)"};
    table.add_bound(names[static_cast<int>(estimate->bounds->form)], estimate->bounds->best);
  }
  if (estimate && estimate->paper)
    table.add("estimate = sqrt(R^2 + 20 M^2)", estimate->paper->estimate);
  if (estimate)
    table.add("R (space)", estimate->R);
  if (estimate && estimate->paper)
    table.add("M (time step)", estimate->paper->M);
  if (estimate)
    table.add("eta_f (source sampling)", estimate->eta_f);
  if (result.error)
    table.add("true error", *result.error);
  if (estimate)
    table.add("solution norm", estimate->solution_norm);
}

void explain_estimate(Log &log, const Estimate &estimate) {
  if (!estimate.paper || !estimate.bounds)
    return;
  log.paragraph(estimate.paper->estimate > estimate.bounds->best
                    ? "The paper's estimate is above the bound, since it overrates the time step's "
                      "error up to 18 times. The bound holds all the same."
                    : "The paper's estimate is no bound: R leaves out what the error in space adds "
                      "up to over time.");
}

} // namespace

std::string percent_rounded_up(const double fraction) {
  return percent(round_up(fraction));
}

void print_plan(Log &log, const Summary &summary) {
  const auto row = [&](const char *name, const auto &...parts) {
    log.line("  ", std::left, std::setw(12), name, std::setprecision(4), parts...);
  };
  const Summary::Plan &plan = summary.plan;
  row("Equation", plan.equation);
  row("Cells", summary.cells, " ", plan.cell_name);
  row("DoFs", summary.dofs, ", degree ", summary.degree, ", ",
      plan.lumped ? "lumped" : "consistent", " mass matrix");
  row("Time step", summary.grid.time_step, " (", std::setprecision(3),
      summary.grid.time_step / summary.critical_time_step, " of the stability limit ",
      std::setprecision(4), summary.critical_time_step, "), order ", summary.grid.order);
  row("Steps", summary.grid.n_steps, ", to t = ", std::setprecision(6), summary.grid.final_time());
  if (plan.points_per_wavelength)
    row("Resolution", std::setprecision(3), *plan.points_per_wavelength,
        " points per wavelength, for frequencies up to ", plan.highest_frequency);
  row("Memory", "about ", std::lround(plan.bytes_per_rank / 1e7) * 10, " MB",
      summary.ranks > 1 ? " on each rank" : "");
}

void print_report(Log &log, const Summary &summary, const std::filesystem::path &directory) {
  log.line();
  print_timers(log, summary.seconds);
  log.line();

  const std::optional<Estimate> &first = summary.results.front().estimate;
  if (summary.peak)
    print_guarantee(log, summary);
  else if (first && first->bounds && first->solution_norm > 0)
    log.paragraph(concat("Guarantee: the relative error is at most ",
                         percent_rounded_up(first->bounds->best / first->solution_norm),
                         " in the damped energy norm."));
  else if (summary.plan.wants_bound)
    log.line("No guarantee: the warning below says why.");
  if (summary.peak_norm || summary.peak_error)
    print_peak_values(log, summary);
  if (summary.peak)
    print_advice(log, summary);

  for (const Summary::Result &result : summary.results)
    if (result.estimate || result.error) {
      log.line();
      print_damped_values(log, result);
    }
  if (first)
    explain_estimate(log, *first);
  for (const std::string &warning : summary.warnings)
    log.paragraph("Warning: " + warning);

  log.line();
  log.line("Results are in ", (directory / file_names::summary).string());
  if (summary.plan.has_snapshots)
    log.line("Open ", (directory / file_names::snapshots).string(), " in ParaView");
}

} // namespace wavebound
