#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/parser.h>
#include <wavebound/input/read_point_sources.h>
#include <wavebound/input/read_source.h>
#include <wavebound/input/source_warnings.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/cell_map.h>

#include <algorithm>
#include <iomanip>

namespace wavebound {
namespace {

constexpr int max_mode_number = 100'000;
/// The largest value of the propagating benchmark's shape that may be cut off at the boundary.
constexpr double negligible_shape = 2e-7;

/// The formulas between semicolons.
std::vector<Expression> read_formulas(ParameterFile &parameters, const Key key, const bool time,
                                      Case &result) {
  const Setting &setting = parameters[key];
  const Expression::Scope scope{key == Key::wavelet ? 0 : result.mesh.type.dim, time,
                                setting.directory};
  std::vector<Expression> formulas;
  std::vector<std::string> texts;
  for (const std::string &item : list_items(setting.text(), ';')) {
    if (key == Key::shape && names_a_point(item)) {
      formulas.emplace_back("0", scope);
      texts.push_back(words::unquote(item));
      continue;
    }
    const formula::Parsed parsed =
        setting.blame([&] { return formula::parse(words::unquote(item), scope, result.axes); });
    formulas.push_back(setting.blame([&] { return Expression(parsed.standard_text, scope); }));
    texts.push_back(parsed.portable_text);
    for (std::size_t i = 0; i < parsed.files.size(); ++i) {
      parameters.input_files.push_back(parsed.files[i]);
      warn_about_table(parsed.tables[i], parsed.files[i], result);
    }
    if (parsed.has_fractional_condition)
      result.warnings.push_back(concat(
          full_name(key), ", ", words::cite(item),
          ", has a condition that is no comparison. Any value but 0 counts as true here, whereas "
          "deal.II rounds it first. Write a comparison, such as x > 0.5."));
  }
  parameters.record(key, words::join(texts, "; "));
  return formulas;
}

Source read_terms(ParameterFile &parameters, Case &result) {
  const std::vector<Expression> wavelets = read_formulas(parameters, Key::wavelet, true, result);
  const std::vector<Expression> shapes = read_formulas(parameters, Key::shape, false, result);
  if (wavelets.size() != shapes.size())
    parameters[wavelets.size() > shapes.size() ? Key::wavelet : Key::shape].fail(
        concat("the numbers of wavelets (", wavelets.size(), ") and shapes (", shapes.size(),
               ") differ. Give a shape for each wavelet, separated by semicolons."));
  Source source{{}, read_formula(parameters, Key::function, true, result)};
  for (std::size_t i = 0; i < wavelets.size(); ++i)
    source.terms.push_back({wavelets[i], shapes[i]});
  return source;
}

void read_data(ParameterFile &parameters, Case &result) {
  Problem &problem = result.problem;
  const auto read_initial = [&](const Key key) {
    return parameters[key].is_default() ? std::nullopt
                                        : read_formula(parameters, key, false, result);
  };
  problem.source = read_terms(parameters, result);
  read_point_sources(parameters, result);
  problem.initial_displacement = read_initial(Key::initial_displacement);
  problem.initial_velocity = read_initial(Key::initial_velocity);
  if (problem.source.terms.empty() && !problem.source.function && result.starts_from_rest())
    parameters[Key::wavelet].fail(
        concat("there is no source, so the solution would be zero. Give a wavelet and a shape, ",
               full_name(Key::function), ", initial or boundary data, or ",
               full_name(Key::benchmark), "."));
}

/// A mesh fills its bounding box if all its boundary faces do this. Unlike a comparison of
/// volumes, the test also finds a slit.
bool lies_on_a_side(const CoarseMesh &mesh, const CoarseMesh::BoundaryFace &face, const Box &box) {
  const std::vector<Point> hull = map_of_face(mesh, face.vertices).hull();
  for (int d = 0; d < mesh.type.dim; ++d)
    for (const double side : {box.lower[d], box.upper[d]})
      if (std::all_of(hull.begin(), hull.end(), [&](const Point &point) {
            return std::abs(point[d] - side) <= 1e-9 * (box.upper[d] - box.lower[d]);
          }))
        return true;
  return false;
}

/// Refuses a benchmark whose solution would not be exact.
void check_benchmark(const ParameterFile &parameters, const Case &given, const Box &box) {
  const auto refuse = [&](const Key key, const std::string &reason) {
    parameters[key].fail("the benchmark's solution would not be exact, since " + reason);
  };
  for (const Key key : {Key::wavelet, Key::shape, Key::function, Key::point_sources,
                        Key::exact_solution, Key::initial_displacement, Key::initial_velocity,
                        Key::boundary_displacement, Key::boundary_flux})
    if (!parameters[key].is_default())
      parameters[key].fail("a benchmark has its own source and exact solution. Remove this "
                           "setting, or the benchmark.");
  for (const Key key : {Key::density, Key::wave_speed, Key::sponge_width})
    if (given.problem.medium && !parameters[key].is_default())
      refuse(key, "it assumes a uniform medium. Remove this setting.");
  for (const Material &material : given.problem.materials)
    if (material.density != 1 || material.wave_speed != 1)
      refuse(material.density != 1 ? Key::density : Key::wave_speed,
             "it assumes density and wave speed 1. Remove this setting.");

  if (!parameters[Key::attenuation].is_default())
    refuse(Key::attenuation, "it assumes no attenuation. Remove this setting.");
  const CoarseMesh &mesh = given.mesh;
  const auto all_faces_are = [&](const BoundaryCondition condition) {
    return std::all_of(mesh.boundary_faces.begin(), mesh.boundary_faces.end(), [&](const auto &f) {
      return given.problem.conditions[f.part] == condition;
    });
  };
  const bool propagating = given.benchmark == Benchmark::propagating;
  if (!all_faces_are(BoundaryCondition::dirichlet) &&
      !(propagating && mesh.type.dim == 1 && all_faces_are(BoundaryCondition::absorbing)))
    refuse(!parameters[Key::neumann_boundaries].is_default()     ? Key::neumann_boundaries
           : !parameters[Key::absorbing_boundaries].is_default() ? Key::absorbing_boundaries
                                                                 : Key::other_boundaries,
           "it needs Dirichlet boundaries (or two absorbing ends, for propagating in 1D). Remove "
           "this setting.");

  for (const CoarseMesh::BoundaryFace &face : mesh.boundary_faces)
    if (!lies_on_a_side(mesh, face, box))
      refuse(Key::benchmark,
             concat("the mesh does not fill its bounding box: it has a boundary at ",
                    describe(mesh.vertices[face.vertices[0]], mesh.type.dim),
                    ". Use the mesh of a box."));

  const double radius = std::sqrt(-std::log(negligible_shape));
  for (int d = 0; d < mesh.type.dim; ++d)
    if (propagating && (box.lower[d] > -radius || box.upper[d] < radius))
      refuse(Key::benchmark, "its source exp(-|x|^2) is not negligible on and beyond the boundary. "
                             "Extend the mesh to at least -4 and 4 along each axis.");
}

Source benchmark_source(const Case &given, const Box &box) {
  const int dim = given.mesh.type.dim;
  const bool standing = given.benchmark == Benchmark::standing;
  std::vector<std::string> parts;
  parts.reserve(dim);
  for (int d = 0; d < dim; ++d)
    parts.push_back(standing ? concat(std::setprecision(17), "sin(", given.mode_numbers[d], "*pi*(",
                                      "xyz"[d], " - ", box.lower[d], ")/",
                                      (box.upper[d] - box.lower[d]), ")")
                             : concat("xyz"[d], "^2"));
  const std::string shape =
      standing ? words::join(parts, " * ") : "exp(-(" + words::join(parts, " + ") + "))";
  return {{{Expression("-2*(t - 4)*exp(-(t - 4)^2)", {0, true, {}}),
            Expression(shape, {dim, false, {}})}},
          std::nullopt};
}

} // namespace

std::optional<Expression> read_formula(ParameterFile &parameters, const Key key, const bool time,
                                       Case &result) {
  const std::vector<Expression> formulas = read_formulas(parameters, key, time, result);
  if (formulas.size() > 1)
    parameters[key].fail(
        "this key takes one formula. Join the parts by an operator, not by \";\".");
  return formulas.empty() ? std::nullopt : std::optional(formulas.front());
}

void read_source(ParameterFile &parameters, Case &result) {
  const int dim = result.mesh.type.dim;
  result.benchmark =
      parameters[Key::benchmark].choice<Benchmark>({{"none", Benchmark::none},
                                                    {"standing", Benchmark::standing},
                                                    {"propagating", Benchmark::propagating}});
  const Setting &modes = parameters[Key::mode_numbers];
  if (result.benchmark == Benchmark::standing) {
    const std::vector<int> numbers = modes.for_each_axis(modes.integers(1, max_mode_number), dim);
    std::copy(numbers.begin(), numbers.end(), result.mode_numbers.begin());
  } else
    modes.expect_default("without the standing benchmark");

  if (result.benchmark == Benchmark::none) {
    read_data(parameters, result);
    warn_about_idle_terms(result);
    result.exact_solution = read_formula(parameters, Key::exact_solution, true, result);
  } else {
    const Box box = bounding_box(result.mesh);
    check_benchmark(parameters, result, box);
    result.problem.source = benchmark_source(result, box);
  }
}

} // namespace wavebound
