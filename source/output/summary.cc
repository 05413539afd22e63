#include <wavebound/exact/error_meter.h>
#include <wavebound/output/summary.h>

namespace wavebound {
namespace {

Json describe(const Summary::Result &result, const std::optional<double> constant) {
  Json entry{{"damping", result.damping}};
  if (const auto &estimate = result.estimate) {
    const auto &paper = estimate->paper;
    entry["R"] = estimate->R;
    if (paper)
      entry["M"] = paper->M;
    entry["eta_f"] = estimate->eta_f;
    if (paper)
      entry.update({{"D", paper->D}, {"estimate", paper->estimate}});
    entry["solution_norm"] = estimate->solution_norm;
    if (constant)
      entry["approximation_constant"] = *constant;
    if (const auto &bounds = estimate->bounds) {
      for (const auto &[key, value] : {std::pair("bound_direct", bounds->direct),
                                       {"bound_duality", bounds->duality},
                                       {"bound_pointwise", bounds->pointwise}})
        if (value)
          entry[key] = *value;
      entry.update({{"bound", bounds->best},
                    {"part_space", bounds->parts.space},
                    {"part_dispersion", bounds->parts.dispersion},
                    {"part_time_step", bounds->parts.time_step},
                    {"part_source", bounds->parts.source_sampling}});
    }
  }
  if (result.solution_norm)
    entry["solution_norm"] = *result.solution_norm;
  if (result.error) {
    entry["error"] = *result.error;
    for (int i = 0; i < result.measures.size(); ++i)
      entry[ErrorMeter::names[i]] = result.measures[i];
  }
  return entry;
}

} // namespace

Json Summary::to_json() const {
  Json json{{"format", format_version},
            {"dimension", dimension},
            {"degree", degree},
            {"cells", cells},
            {"dofs", dofs},
            {"ranks", ranks},
            {"mesh_size", mesh_size},
            {"time_order", grid.order},
            {"time_step", grid.time_step},
            {"critical_time_step", critical_time_step},
            {"steps", grid.n_steps},
            {"final_time", grid.final_time()},
            {"complete", complete}};
  if (peak) {
    json["peak_bound"] = peak->bound.total();
    for (int part = 0; part < Split::n_parts; ++part)
      json["peak_parts"][Split::keys[part]] = peak->bound.parts[part];
  }
  if (peak_norm)
    json["peak_norm"] = *peak_norm;
  if (peak_error)
    json["peak_error"] = *peak_error;
  if (plan.tolerance)
    json["tolerance"] = {{"measure", plan.tolerance->first}, {"value", plan.tolerance->second}};
  json["results"] = Json::array();
  for (const Result &result : results)
    json["results"].push_back(describe(result, approximation_constant));
  for (const Point &point : receivers)
    json["receivers"].push_back(std::vector<double>(point.begin(), point.begin() + dimension));
  if (!receivers.empty())
    json["receiver_names"] = receiver_names;
  json["warnings"] = warnings;
  json["seconds"] = {{"setup", seconds.setup},
                     {"solve", seconds.solve},
                     {"estimate", seconds.estimate},
                     {"output", seconds.output},
                     {"total", seconds.total()}};
  json["resources"] = {{"memory", resources.memory},
                       {"neighbors", resources.neighbors},
                       {"ghost_values", resources.ghost_values},
                       {"mass_iterations", resources.mass_iterations}};
  return json;
}

} // namespace wavebound
