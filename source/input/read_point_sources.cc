#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/smoothing.h>
#include <wavebound/input/read_point_sources.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/point_location.h>
#include <wavebound/problem/medium.h>

#include <algorithm>
#include <cmath>
#include <iomanip>

namespace wavebound {
namespace {

constexpr std::string_view point_name = "point";

/// The radius, in widths, beyond which a Gaussian has less than a millionth of its mass.
constexpr double gaussian_reach = 4;
/// To fit in, it may be narrowed to this share of the width that its wavelet allows.
constexpr double narrowest_share = 0.5;

/// The position after the opening bracket of the first point(, if there is one.
std::size_t after_point_bracket(const std::string &shape) {
  const std::size_t name = shape.find(point_name);
  const std::size_t bracket =
      name == shape.npos ? name : shape.find_first_not_of(' ', name + point_name.size());
  return bracket != shape.npos && shape[bracket] == '(' ? bracket + 1 : shape.npos;
}

Point read_point_position(const Setting &setting, const std::string &item, const int dim) {
  const std::string text = words::normalize(words::unquote(item));
  const std::size_t first = after_point_bracket(text);
  std::size_t end = first;
  for (int depth = 1; end < text.size() && depth > 0; ++end)
    depth += text[end] == '(' ? 1 : text[end] == ')' ? -1 : 0;
  if (text.rfind(point_name, 0) != 0 || end != text.size() || text.back() != ')')
    setting.fail(concat("in ", words::cite(item),
                        ", point(...) must be the whole shape. Put a factor into the wavelet, and "
                        "give each point a term of its own."));

  const std::vector<double> numbers =
      setting.numbers(text.substr(first, end - first - 1), Range::any);
  if (static_cast<int>(numbers.size()) != dim)
    setting.fail(concat(words::cite(item), " needs ", dim,
                        dim == 1 ? " coordinate" : " coordinates", " on this mesh, not ",
                        numbers.size(), "."));
  Point position{};
  std::copy(numbers.begin(), numbers.end(), position.begin());
  return position;
}

const CoarseMesh::Cell *cell_around(const CoarseMesh &mesh, const Point &point) {
  // Relative to a cell. It lets a source sit on a boundary whose coordinates were rounded.
  constexpr double slack = 1e-7;
  for (const CoarseMesh::Cell &cell : mesh.cells)
    if (map_of(mesh, cell).find(point, slack))
      return &cell;
  return nullptr;
}

bool varies_in(const Case &given, const CoarseMesh::Cell &cell) {
  return given.problem.medium && given.problem.medium->regions[cell.region].varies();
}

/// Zero within it, and infinite without one.
double distance_to_sponge(const Case &given, const Point &point) {
  const auto &medium = given.problem.medium;
  if (!medium || !medium->sponge)
    return HUGE_VAL;
  CoarseMesh absorbing;
  absorbing.type = given.mesh.type;
  absorbing.vertices = given.mesh.vertices;
  for (const CoarseMesh::BoundaryFace &face : given.mesh.boundary_faces)
    if (given.problem.conditions[face.part] == BoundaryCondition::absorbing)
      absorbing.boundary_faces.push_back(face);
  return std::max(distance_to_boundary(absorbing, point) - medium->sponge->width, 0.);
}

/// To the nearest cell with another material. Those beyond the radius may be overlooked.
double distance_to_other_material(const Case &given, const Material &own, const Point &point,
                                  const double radius) {
  const CoarseMesh &mesh = given.mesh;
  CoarseMesh others;
  others.type = mesh.type;
  others.vertices = mesh.vertices;
  others.curved_nodes = mesh.curved_nodes;
  for (const CoarseMesh::Cell &cell : mesh.cells) {
    const Material &material = given.problem.materials[cell.region];
    if (material.density == own.density && material.wave_speed == own.wave_speed &&
        material.attenuation == own.attenuation && !varies_in(given, cell))
      continue;
    const AxisBox box = map_of(mesh, cell).box(radius);
    bool is_near = true;
    for (int d = 0; d < mesh.type.dim; ++d)
      is_near = is_near && box.lower[d] <= point[d] && point[d] <= box.upper[d];
    for (int face = 0; is_near && face < mesh.type.n_faces(); ++face) {
      auto next = others.boundary_faces.emplace_back().vertices.begin();
      for (const int corner : mesh.type.face_corners(face))
        *next++ = cell.vertices[corner];
    }
  }
  return distance_to_boundary(others, point);
}

Expression unit_gaussian(const Point &centre, const double width, const int dim) {
  std::string text =
      concat(std::setprecision(17), std::pow(std::sqrt(M_PI) * width, -dim), " * gaussian(");
  for (int d = 0; d < dim; ++d)
    text += concat(std::setprecision(17), centre[d], ", ");
  return {concat(std::setprecision(17), text, width, ")"), {dim, false, {}}};
}

void smooth_point_source(const Setting &setting, const Case &given, const CoarseMesh::Cell &cell,
                         Source::Term &term) {
  const Point position = term.point->position;
  const int dim = given.mesh.type.dim;
  const auto refuse = [&](const auto &...reason) {
    setting.fail(concat(std::setprecision(3), "the source at ", describe(position, dim),
                        " cannot be smoothed, since ", reason...,
                        ", or set this to exact, which gives no bound."));
  };
  const Material &material = given.problem.materials[cell.region];
  if (varies_in(given, cell))
    refuse("the medium of its region is a formula or a grid, and a Gaussian radiates the same wave "
           "only in a uniform medium. Give it a region with constant values");
  if (material.attenuation > 0)
    refuse("the medium attenuates there, and a Gaussian would radiate another wave. Keep the "
           "attenuation away from it");
  std::optional<SharpenedWavelet> found = sharpen(term.wavelet, given.final_time, HUGE_VAL);
  if (!found)
    refuse("its wavelet ", words::cite(term.wavelet.text()),
           " jumps, is too rough, is undefined somewhere or stays zero until the final time. Use a "
           "smooth one that rises from zero");

  const double speed = material.wave_speed;
  const double radius = gaussian_reach * speed * found->duration;
  using Obstacle = std::pair<double, std::string_view>;
  const auto [room, obstacle] = std::min<Obstacle>(
      {{distance_to_boundary(given.mesh, position), "the boundary"},
       {distance_to_sponge(given, position), "the sponge"},
       {distance_to_other_material(given, material, position, radius), "another material"}});
  if (room < radius)
    found = room < narrowest_share * radius
                ? std::nullopt
                : sharpen(term.wavelet, given.final_time, room / (gaussian_reach * speed));
  if (!found)
    refuse("it is ", room, " from ", obstacle,
           ", and a Gaussian radiates the same wave only in a uniform medium. Keep a distance of ",
           radius);

  const double width = speed * found->duration;
  term = {
      found->wavelet, unit_gaussian(position, width, dim), {{position, width, found->mismatch}}};
}

} // namespace

bool names_a_point(const std::string &shape) {
  return after_point_bracket(words::normalize(shape)) != shape.npos;
}

void read_point_sources(ParameterFile &parameters, Case &result) {
  const Setting &shapes = parameters[Key::shape];
  const Setting &option = parameters[Key::point_sources];
  const bool smoothed = option.choice<bool>({{"exact", false}, {"smoothed", true}});
  const std::vector<std::string> items = list_items(shapes.text(), ';');
  if (std::none_of(items.begin(), items.end(), names_a_point))
    option.expect_default("without point(...) in " + full_name(Key::shape));

  const int dim = result.mesh.type.dim;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (!names_a_point(items[i]))
      continue;
    const Point position = read_point_position(shapes, items[i], dim);
    const CoarseMesh::Cell *cell = cell_around(result.mesh, position);
    if (cell == nullptr)
      shapes.fail(
          concat("the point source at ", describe(position, dim), " is ",
                 distance_to_boundary(result.mesh, position),
                 " outside the mesh. Check the signs, order and units of its coordinates."));
    Source::Term &term = result.problem.source.terms[i];
    term.point = {position};
    if (smoothed)
      smooth_point_source(option, result, *cell, term);
  }
}

std::optional<std::string> smoothing_condition(const Case &given) {
  double width = 0, mismatch = 0;
  std::vector<std::string> too_close;
  for (const Source::Term &term : given.problem.source.terms) {
    if (!term.point || term.is_dirac())
      continue;
    width = std::max(width, term.point->width);
    mismatch = std::max(mismatch, term.point->mismatch);
    for (std::size_t r = 0; r < given.output.receivers.size(); ++r) {
      const Point &a = given.output.receivers[r], &b = term.point->position;
      if (std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]) < gaussian_reach * term.point->width)
        too_close.push_back(given.output.receiver_names[r]);
    }
  }
  if (width == 0)
    return std::nullopt;
  return concat(std::setprecision(3),
                "It is for the smoothed problem, in which each point source is a Gaussian of width "
                "up to ",
                width, ". From ", gaussian_reach * width,
                " away, that radiates the wave of a point source whose wavelet is off by about ",
                std::setprecision(1), mismatch, " of its peak.",
                too_close.empty() ? ""
                                  : " These receivers are closer: " + words::join(too_close) + ".");
}

std::optional<std::string> exact_point_warning(const Case &given) {
  const int dim = given.mesh.type.dim;
  for (const Source::Term &term : given.problem.source.terms)
    if (term.is_dirac())
      return concat("The point source at ", describe(term.point->position, dim),
                    dim > 1 ? " gives the wave infinite energy" : " is not square integrable",
                    ", so there is no bound, and the estimate says little. The seismograms away "
                    "from it still converge. For the same seismograms with a guarantee, set ",
                    full_name(Key::point_sources), " = smoothed.");
  return std::nullopt;
}

} // namespace wavebound
