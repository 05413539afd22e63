#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/input/read_receivers.h>
#include <wavebound/input/station_file.h>
#include <wavebound/mesh/point_location.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <set>

namespace wavebound {
namespace {

/// How far outside a receiver may be, and how near a face it counts as on it, in cell sizes.
constexpr double longest_move = 0.1;
constexpr double on_face = 1e-3;
/// A move that is shorter, in cell sizes, is round-off.
constexpr double shortest_reported_move = 1e-9;

struct GivenReceiver {
  Station station;
  Key key;
};

std::string all_digits(const double number) {
  std::array<char, 32> text{};
  const bool is_moderate = std::abs(number) > 1e-4 && std::abs(number) < 1e15;
  return {text.data(),
          std::to_chars(text.data(), text.data() + text.size(), number,
                        is_moderate ? std::chars_format::fixed : std::chars_format::general)
              .ptr};
}

std::string all_digits(const Point &point, const int dim) {
  std::vector<std::string> parts(dim);
  std::transform(point.begin(), point.begin() + dim, parts.begin(),
                 [](const double x) { return all_digits(x); });
  return "(" + words::join(parts) + ")";
}

/// The first few, and how many more there are.
std::string abridge(std::vector<std::string> parts) {
  constexpr std::size_t most = 5;
  const std::string more = parts.size() > most ? concat(" and ", parts.size() - most, " more") : "";
  parts.resize(std::min(parts.size(), most));
  return words::join(parts) + more;
}

Point read_point(const Setting &setting, const std::string &item, const int dim,
                 const std::string &what) {
  // With as many items as coordinates, no comma can be a decimal mark.
  const std::vector<std::string> items = number_items(item);
  const std::size_t n = dim > 1 && items.size() == static_cast<std::size_t>(dim)
                            ? items.size()
                            : setting.numbers(item, Range::any).size();
  if (n != static_cast<std::size_t>(dim))
    setting.fail(concat(what, " has ", n, " coordinates, but the mesh is ", dim,
                        "D. Separate coordinates by commas, and points by semicolons."));
  Point point{};
  for (int d = 0; d < dim; ++d)
    point[d] = setting.number(items[d], Range::any);
  return point;
}

void add_points(const Setting &setting, const int dim, std::vector<GivenReceiver> &all) {
  for (const std::string &item : list_items(setting.text(), ';'))
    all.push_back(
        {{"", read_point(setting, item, dim, concat("receiver ", all.size() + 1))}, setting.key});
}

void add_lines(const Setting &setting, const int dim, std::vector<GivenReceiver> &all) {
  const std::vector<std::string> items = list_items(setting.text(), ';');
  if (items.size() % 3 != 0)
    setting.fail("a line takes its first point, its last point and the number of receivers. "
                 "Separate them by semicolons, as in 0, 1; 5, 1; 11.");
  for (std::size_t i = 0; i < items.size() && all.size() <= max_receivers; i += 3) {
    const Point first = read_point(setting, items[i], dim, "the first point");
    const Point last = read_point(setting, items[i + 1], dim, "the last point");
    const int count = setting.integer(items[i + 2], 2, max_receivers);
    for (int r = 0; r < count; ++r) {
      Point point = last;
      for (int d = 0; d < dim && r + 1 < count; ++d)
        point[d] = first[d] + (last[d] - first[d]) * r / (count - 1);
      all.push_back({{"", point}, setting.key});
    }
  }
}

void add_file(ParameterFile &parameters, Case &result, std::vector<GivenReceiver> &all) {
  const Setting &setting = parameters[Key::receiver_file];
  if (setting.is_default())
    return;
  const std::filesystem::path path = parameters.input_path(setting.key);
  const StationFile file = setting.blame(
      [&] { return read_station_file(path, result.axes.substr(0, result.mesh.type.dim)); });
  for (const Station &station : file.stations)
    all.push_back({station, setting.key});
  if (file.has_burials)
    result.notes.push_back(
        concat("The columns of ", path.string(), " are taken as in SPECFEM3D: ",
               "station, network, y, x, elevation and burial, with z = ", "elevation - burial."));
}

/// "receiver 2", or with its name.
std::string identify(const Station &station, const std::size_t index) {
  return "receiver " + (station.name.empty() ? concat(index + 1) : words::cite(station.name));
}

[[noreturn]] void refuse_outside(const Setting &setting, const Case &given, const Station &station,
                                 const std::size_t index) {
  const int dim = given.mesh.type.dim;
  const Box box = bounding_box(given.mesh);
  std::vector<std::string> ranges(dim);
  for (int d = 0; d < dim; ++d)
    ranges[d] =
        concat(given.axes[d], " from ", all_digits(box.lower[d]), " to ", all_digits(box.upper[d]));
  setting.fail(concat(identify(station, index), " at ", all_digits(station.position, dim),
                      " is outside the mesh, at a distance of ",
                      distance_to_boundary(given.mesh, station.position), ". The mesh spans ",
                      words::join(ranges), ". Check the signs, order and units of the ",
                      "coordinates, and move the receiver inside or remove it."));
}

void place_receivers(const ParameterFile &parameters, const std::vector<GivenReceiver> &all,
                     Case &result) {
  const CoarseMesh &mesh = result.mesh;
  // A box may be held coarser than it was given.
  const double fineness =
      result.box ? std::pow(static_cast<double>(mesh.cells.size()) / count_cells(*result.box),
                            1. / mesh.type.dim)
                 : 1;
  std::vector<Point> &points = result.output.receivers;
  const std::vector<PointLocation> locations = locate_points(mesh, points, longest_move * fineness);

  std::vector<std::string> moved, fixed;
  double longest = 0;
  for (std::size_t r = 0; r < all.size(); ++r) {
    const Station &station = all[r].station;
    const auto &[is_inside, nearby] = locations[r];
    if (!is_inside && nearby.empty())
      refuse_outside(parameters[all[r].key], result, station, r);
    const double move = is_inside ? 0 : nearby[0].distance;
    if (move > 0)
      points[r] = nearby[0].position;
    if (move > 0 && move > shortest_reported_move * nearby[0].cell_size) {
      moved.push_back(concat(std::setprecision(3), identify(station, r), " by ", move));
      longest = std::max(longest, move);
    }
    if (std::any_of(nearby.begin(), nearby.end(), [&](const BoundaryPoint &point) {
          return result.problem.conditions[point.part] == BoundaryCondition::dirichlet &&
                 point.distance - move <= on_face * fineness * point.cell_size;
        }))
      fixed.push_back(identify(station, r));
  }
  if (!moved.empty())
    result.notes.push_back(concat(std::setprecision(3),
                                  "Moved from just outside the mesh onto its boundary: ",
                                  abridge(moved), ". The longest move is ", longest, "."));
  if (!fixed.empty())
    result.warnings.push_back(
        concat("A receiver on a Dirichlet boundary records only u = 0, and this holds for ",
               abridge(fixed), ". If that is a free surface, list it in ",
               full_name(Key::neumann_boundaries), "; otherwise move the receivers inside."));
}

} // namespace

void read_receivers(ParameterFile &parameters, Case &result) {
  std::vector<GivenReceiver> all;
  add_points(parameters[Key::receivers], result.mesh.type.dim, all);
  add_lines(parameters[Key::receiver_line], result.mesh.type.dim, all);
  add_file(parameters, result, all);
  if (all.empty())
    return;
  if (all.size() > max_receivers)
    parameters[all.back().key].fail(
        concat("this is beyond the limit of ", max_receivers, " receivers. Use fewer."));

  OutputSettings &output = result.output;
  std::set<std::string> taken{"time"};
  for (const auto &[station, key] : all) {
    const std::string name =
        station.name.empty() ? concat("receiver_", taken.size()) : station.name;
    if (!taken.insert(name).second)
      parameters[key].fail(concat("another column of the results has the name ", words::cite(name),
                                  ". Rename that station."));
    output.receiver_names.push_back(name);
    output.receivers_as_given.push_back(station.position);
  }
  output.receivers = output.receivers_as_given;
  place_receivers(parameters, all, result);
}

} // namespace wavebound
