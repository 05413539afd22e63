#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/extremes.h>
#include <wavebound/input/source_warnings.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_map.h>

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <set>

namespace wavebound {
namespace {

/// Relative to its peak, a source below this does nothing.
constexpr double idle_fraction = 1e-6;
/// The same for one whose peak is not found.
constexpr double vanishing = 1e-100;
constexpr int time_axis = 3;

SpaceTimeBox during_run(const Point &lower, const Point &upper, const Case &given) {
  return {
      {{lower[0], upper[0]}, {lower[1], upper[1]}, {lower[2], upper[2]}, {0, given.final_time}}};
}

SpaceTimeBox whole_run(const Case &given) {
  const Box box = bounding_box(given.mesh);
  return during_run(box.lower, box.upper, given);
}

/// Cell by cell, so that a source in a hole of the mesh shows too.
bool stays_below_on_mesh(const Expression &f, const Case &given, const double limit) {
  if (stays_below(f, whole_run(given), limit))
    return true;
  const CoarseMesh &mesh = given.mesh;
  const bool varies_in_space =
      f.depends_on(Variable::x) || f.depends_on(Variable::y) || f.depends_on(Variable::z);
  if (given.box || !varies_in_space)
    return false;
  std::vector<double> values(mesh.vertices.size());
  f.values(mesh.vertices.data(), values.size(), given.final_time / 2, values.data());
  return std::all_of(values.begin(), values.end(),
                     [&](const double v) { return std::abs(v) <= limit; }) &&
         std::all_of(mesh.cells.begin(), mesh.cells.end(), [&](const CoarseMesh::Cell &cell) {
           const AxisBox box = map_of(mesh, cell).box();
           return stays_below(f, during_run(box.lower, box.upper, given), limit);
         });
}

/// A peak of f, beside which it is negligible in the run. It is looked for in ever larger boxes,
/// which grow along the axes from `first` to `last`. What merely grows outwards has no peak.
std::optional<Extreme> find_missed_peak(const Expression &f, const Case &given, const int first,
                                        const int last) {
  const SpaceTimeBox run = whole_run(given);
  double size = 0;
  for (int v = first; v <= last; ++v)
    size = std::max(size, f.depends_on(Variable(v)) ? run[v].upper - run[v].lower : 0);
  for (double reach = 2 * size; reach < 1e7 * size; reach *= 30) {
    SpaceTimeBox box = run;
    for (int v = first; v <= last; ++v)
      box[v] = {v == time_axis ? 0 : run[v].lower - reach, run[v].upper + reach};
    const Extreme peak = search_extreme(f, box);
    bool is_interior = peak.magnitude > 0 && std::isfinite(peak.magnitude);
    for (int v = first; v <= last; ++v)
      is_interior = is_interior && std::max(run[v].lower - peak.place[v],
                                            peak.place[v] - run[v].upper) < 0.8 * reach;
    if (is_interior)
      return stays_below_on_mesh(f, given, idle_fraction * peak.magnitude) ? std::optional(peak)
                                                                           : std::nullopt;
  }
  return std::nullopt;
}

void warn_if_idle(const Expression &f, const std::string &name, Case &result) {
  const int dim = result.mesh.type.dim;
  const std::string subject = concat(name, ", ", words::cite(f.text()), ", ");
  if (const auto peak = find_missed_peak(f, result, 0, dim - 1)) {
    const Box box = bounding_box(result.mesh);
    result.warnings.push_back(
        concat(subject, "lies outside the mesh, and so does nothing. It is largest near ",
               describe({peak->place[0], peak->place[1], peak->place[2]}, dim),
               ", and the mesh spans ", describe(box.lower, dim), " to ", describe(box.upper, dim),
               ". Check the signs, order and units of its coordinates."));
  } else if (const auto late = find_missed_peak(f, result, time_axis, time_axis)) {
    result.source_comes_late = true;
    result.warnings.push_back(
        concat(std::setprecision(3), subject, "comes after the final time, ", result.final_time,
               ", and so does nothing. It is largest near t = ", late->place[time_axis], ". Raise ",
               full_name(Key::final_time), ", or check the units of its frequency and delay."));
  } else if (stays_below_on_mesh(f, result, vanishing))
    result.warnings.push_back(concat(
        subject, "is zero on the whole mesh until the final time, and so does nothing. Check its ",
        f.depends_on(Variable::t) ? "times" : "coordinates", " and their units."));
}

} // namespace

void warn_about_table(const WaveletTable &table, const std::filesystem::path &file, Case &result) {
  const auto warn = [&](const auto &...parts) {
    const std::string text =
        concat(std::setprecision(3), "The table ", file.filename().string(), parts...);
    if (std::count(result.warnings.begin(), result.warnings.end(), text) == 0)
      result.warnings.push_back(text);
  };
  double peak = 0, peak_before_start = 0;
  for (std::size_t i = 0; i < table.times.size(); ++i) {
    peak = std::max(peak, std::abs(table.values[i]));
    if (table.times[i] < 0)
      peak_before_start = peak;
  }
  const auto jumps = [&](const double value) { return std::abs(value) > 1e-5 * peak; };
  const double first = table.times.front(), last = table.times.back();

  if (peak_before_start > 0)
    warn(" starts at t = ", first, ", and the run leaves out its rows before t = 0, which reach ",
         100 * peak_before_start / peak, " % of its peak. To keep them, add ", -first,
         " to all times.");
  if (first > 0 && first < result.final_time && jumps(table.values.front()))
    warn(" starts at t = ", first, " with ", 100 * std::abs(table.values.front()) / peak,
         " % of its peak, so the source jumps there. Let the table rise from zero.");
  if (last >= 0 && last < (1 - 1e-9) * result.final_time && jumps(table.values.back()))
    warn(" ends at t = ", last, " with ", 100 * std::abs(table.values.back()) / peak,
         " % of its peak, and the source jumps to zero after that last row. Extend the table to ",
         "the final time, or taper it.");

  static const std::set<std::string> short_units{
      "ms",   "msec",        "millisecond",  "milliseconds", "us",         "µs",         "μs",
      "usec", "microsecond", "microseconds", "ns",           "nanosecond", "nanoseconds"};
  if (short_units.count(table.time_unit) > 0 && last > 2 * result.final_time)
    warn(" gives its times in ", table.time_unit, ", up to ", concat(last),
         ", but the final time is ", result.final_time,
         ". No unit is converted: if the case is in seconds, write the ",
         "table's times in seconds.");
}

void warn_about_idle_terms(Case &result) {
  const Source &source = result.problem.source;
  for (std::size_t i = 0; i < source.terms.size(); ++i) {
    warn_if_idle(source.terms[i].wavelet, concat("The wavelet of source term ", i + 1), result);
    if (!source.terms[i].point)
      warn_if_idle(source.terms[i].shape, concat("The shape of source term ", i + 1), result);
  }
  if (source.function)
    warn_if_idle(*source.function, full_name(Key::function), result);
}

} // namespace wavebound
