#include <wavebound/exact/error_meter.h>
#include <wavebound/output/summary.h>

namespace wavebound {
namespace {

Json describe(const Summary::Result &result, const std::optional<double> constant) {
  Json entry{{"damping", result.damping}};
  if (const auto &estimate = result.estimate) {
    entry.update({{"R", estimate->R},
                  {"M", estimate->M},
                  {"eta_f", estimate->eta_f},
                  {"D", estimate->D},
                  {"estimate", estimate->estimate},
                  {"solution_norm", estimate->solution_norm}});
    if (constant)
      entry["approximation_constant"] = *constant;
    if (const auto &bounds = estimate->bounds) {
      entry["bound_direct"] = bounds->direct;
      if (bounds->duality)
        entry["bound_duality"] = *bounds->duality;
      entry.update({{"bound", bounds->best()},
                    {"part_space", bounds->parts.space},
                    {"part_dispersion", bounds->parts.dispersion},
                    {"part_time_step", bounds->parts.time_step},
                    {"part_source", bounds->parts.source_sampling}});
    }
  }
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
            {"time_step", grid.time_step},
            {"critical_time_step", critical_time_step},
            {"steps", grid.n_steps},
            {"final_time", grid.final_time()},
            {"complete", complete},
            {"results", Json::array()}};
  for (const Result &result : results)
    json["results"].push_back(describe(result, approximation_constant));
  for (const Point &point : receivers)
    json["receivers"].push_back(std::vector<double>(point.begin(), point.begin() + dimension));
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
