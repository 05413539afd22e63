#include <wavebound/app/report.h>
#include <wavebound/output/directory.h>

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

void print_guarantee(Log &log, const Summary::Result &result) {
  const Estimate &estimate = *result.estimate;
  const double bound = estimate.bounds->best();
  log.paragraph(
      concat("Guarantee: the ",
             estimate.solution_norm > 0
                 ? "relative error is at most " + percent_rounded_up(bound / estimate.solution_norm)
                 : concat("error is at most ", round_up(bound)),
             " in the damped energy norm."));
}

void print_values(Log &log, const Summary::Result &result, const double final_time) {
  const double norm = result.estimate ? result.estimate->solution_norm : 0;
  const auto row = [&](const std::string &name, const double value, const bool is_bound = false) {
    const double shown = is_bound ? round_up(value) : value;
    log.line("  ", std::left, std::setw(32), name, std::right, std::scientific,
             std::setprecision(2), std::setw(10), shown, std::setw(12),
             norm <= 0  ? ""
             : is_bound ? percent_rounded_up(value / norm)
                        : percent(value / norm));
  };
  log.line(std::left, std::setw(34),
           concat("Damping ", std::setprecision(4), result.damping, ", to t = ", final_time),
           std::right, std::setw(10), "absolute", std::setw(12), norm > 0 ? "relative" : "");
  if (const auto &estimate = result.estimate) {
    if (const auto &bounds = estimate->bounds)
      row(bounds->duality_wins() ? "bound (by duality)" : "bound (direct)", bounds->best(), true);
    row("estimate = sqrt(R^2 + 20 M^2)", estimate->estimate);
    row("R (space)", estimate->R);
    row("M (time step)", estimate->M);
    row("eta_f (source sampling)", estimate->eta_f);
  }
  if (result.error)
    row("true error", *result.error);
  if (result.estimate)
    row("solution norm", norm);
}

void print_advice(Log &log, const Bounds &bounds) {
  struct Part {
    double size;
    const char *name;
    const char *remedy;
  };
  const char *shorten = "Lower Discretization/CFL fraction or Time step";
  const std::array<Part, 4> parts{
      {{bounds.parts.space, "space", "Refine the mesh where R is large, or raise the degree"},
       {bounds.parts.dispersion, "accumulated dispersion",
        "Refine the whole mesh or raise the degree; a larger damping asks for less"},
       {bounds.parts.time_step, "time step", shorten},
       {bounds.parts.source_sampling, "source sampling",
        "Shorten the time step, or use a source that is smooth and starts from zero"}}};
  double total = 0;
  for (const Part &part : parts)
    total += part.size;
  if (total <= 0)
    return;
  const Part &largest = *std::max_element(
      parts.begin(), parts.end(), [](const Part &a, const Part &b) { return a.size < b.size; });
  std::string shares;
  for (const Part &part : parts)
    if (part.size > 0 && &part != &largest)
      shares += concat(", ", part.name, " ", std::lround(100 * part.size / total), " %");
  log.paragraph(concat("Largest part of the bound: ", largest.name, " (",
                       std::lround(100 * largest.size / total), " %", shares.empty() ? "" : ";",
                       shares.empty() ? "" : shares.substr(1), "). ", largest.remedy, "."));
}

} // namespace

std::string percent_rounded_up(const double fraction) {
  return percent(round_up(fraction));
}

void print_plan(Log &log, const Case &given, const Summary &summary, const Resolution &resolution,
                const double bytes_per_rank) {
  const auto row = [&](const char *name, const auto &...parts) {
    log.line("  ", std::left, std::setw(12), name, std::setprecision(4), parts...);
  };
  row("Cells", summary.cells, " ", given.mesh.type.plural_name());
  row("DoFs", summary.dofs, ", degree ", summary.degree, ", ",
      given.discretization.lumped ? "lumped" : "consistent", " mass matrix");
  row("Time step", summary.grid.time_step, " (", std::setprecision(3),
      summary.grid.time_step / summary.critical_time_step, " of the stability limit ",
      std::setprecision(4), summary.critical_time_step, ")");
  row("Steps", summary.grid.n_steps, ", to t = ", std::setprecision(6), summary.grid.final_time());
  if (resolution.points_per_wavelength)
    row("Resolution", std::setprecision(3), *resolution.points_per_wavelength,
        " points per wavelength, for frequencies up to ", resolution.highest_frequency());
  row("Memory", "about ", std::lround(bytes_per_rank / 1e7) * 10, " MB",
      summary.ranks > 1 ? " on each rank" : "");
}

void print_report(Log &log, const Case &given, const Summary &summary) {
  log.line();
  print_timers(log, summary.seconds);
  log.line();

  const Summary::Result &first = summary.results.front();
  const bool has_bound = first.estimate && first.estimate->bounds;
  if (has_bound)
    print_guarantee(log, first);
  else if (given.compute == Compute::bound)
    log.line("No guarantee: the warning below says why.");
  for (const Summary::Result &result : summary.results)
    if (result.estimate || result.error)
      print_values(log, result, summary.grid.final_time());
  if (has_bound) {
    print_advice(log, *first.estimate->bounds);
    if (const auto obstacle = obstacle_to_duality(given))
      log.paragraph("Only the direct bound applies, since " + *obstacle + ".");
  }
  for (const std::string &warning : summary.warnings)
    log.paragraph("Warning: " + warning);

  const std::filesystem::path &directory = given.output.directory;
  log.line();
  log.line("Results are in ", (directory / file_names::summary).string());
  if (given.output.snapshots > 0)
    log.line("Open ", (directory / file_names::snapshots).string(), " in ParaView");
}

} // namespace wavebound
