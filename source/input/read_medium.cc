#include <wavebound/base/words.h>
#include <wavebound/formula/parser.h>
#include <wavebound/input/read_labels.h>
#include <wavebound/input/read_medium.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/quadrature.h>
#include <wavebound/problem/medium.h>

#include <algorithm>
#include <limits>

namespace wavebound {
namespace {

constexpr std::array grid_keys{Key::grid_origin, Key::grid_spacing, Key::grid_size, Key::grid_axes,
                               Key::grid_byte_order};

GridLayout read_grid_layout(const ParameterFile &parameters, const int dim) {
  const auto for_axes = [&](const Key key, const auto &list) {
    return list.empty() ? list : parameters[key].for_each_axis(list, dim);
  };
  const auto reals = [&](const Key key) {
    return for_axes(key, parameters[key].text().empty() ? std::vector<double>()
                                                        : parameters[key].numbers(Range::any));
  };
  const Setting &size = parameters[Key::grid_size];
  return {reals(Key::grid_origin), reals(Key::grid_spacing),
          for_axes(Key::grid_size, size.text().empty()
                                       ? std::vector<int>()
                                       : size.integers(1, std::numeric_limits<int>::max())),
          parameters[Key::grid_axes].text(), parameters[Key::grid_byte_order].text()};
}

/// The FILE of "grid(FILE)".
std::optional<std::string> grid_file(const std::string &text) {
  const std::size_t open = text.find('(');
  if (open == text.npos || words::normalize(text.substr(0, open)) != "grid" || text.back() != ')')
    return std::nullopt;
  return words::unquote(words::trim(text.substr(open + 1, text.size() - open - 2)));
}

/// A field for each set of regions.
std::vector<MediumField> read_fields(ParameterFile &parameters, const Key key,
                                     const GridQuantity quantity, const Case &given) {
  const Setting &setting = parameters[key];
  const int dim = given.mesh.type.dim;
  const Expression::Scope scope{dim, false, setting.directory};
  const Range range = key == Key::attenuation ? Range::nonnegative : Range::positive;
  const RegionValues values = read_region_values(setting, given.mesh, range);

  // Each text is read once. In the record it names its files by absolute paths.
  std::map<std::string, MediumField> known;
  std::map<std::string, std::string> portable;
  for (const std::string &text : values.texts) {
    MediumField &field = known[text];
    if (const auto file = grid_file(text)) {
      const std::filesystem::path path = setting.directory / *file;
      const GridLayout layout = read_grid_layout(parameters, dim);
      field.grid = setting.blame([&] { return read_grid(path, dim, layout, quantity); });
      parameters.input_files.push_back(path);
      portable[text] = "grid(" + words::quote(std::filesystem::absolute(path).string()) + ")";
    } else if (text.find("grid(") != text.npos) {
      setting.fail("grid(FILE) must stand alone, and cannot be part of a formula.");
    } else {
      const auto parsed = setting.blame([&] { return formula::parse(text, scope, given.axes); });
      field.formula = setting.blame([&] { return Expression(parsed.standard_text, scope); });
    }
  }
  if (!portable.empty())
    parameters.record(key, values.rewritten(portable));

  std::vector<MediumField> fields;
  for (const RegionValues::Value &value : values.by_set)
    fields.push_back(value.text.empty() ? MediumField{value.number} : known.at(value.text));
  return fields;
}

std::optional<Sponge> read_sponge(const Setting &setting, const Case &given) {
  Sponge sponge{setting.number(Range::nonnegative), {}};
  if (sponge.width == 0)
    return std::nullopt;
  const CoarseMesh &mesh = given.mesh;
  const int n_corners = mesh.type.n_face_corners();
  for (const CoarseMesh::BoundaryFace &face : mesh.boundary_faces) {
    if (given.problem.conditions[face.part] != BoundaryCondition::absorbing)
      continue;
    const auto corner = [&](const int i) {
      return mesh.vertices[face.vertices[std::min(i, n_corners - 1)]];
    };
    sponge.triangles.push_back({corner(0), corner(1), corner(2)});
    if (n_corners == 4)
      sponge.triangles.push_back({corner(1), corner(2), corner(3)});
  }
  if (sponge.triangles.empty())
    setting.fail("a sponge lies along the absorbing boundaries, and there is none. Name them in "
                 "Problem/Absorbing boundaries, or remove this setting.");
  return sponge;
}

/// For each set of regions: the two corners of its bounding box, and the cells' centres.
struct RegionPoints {
  std::vector<Point> corners, centres;
};

std::vector<RegionPoints> points_by_region(const CoarseMesh &mesh) {
  std::vector<RegionPoints> points(mesh.regions.sets.size());
  for (const CoarseMesh::Cell &cell : mesh.cells) {
    RegionPoints &own = points[cell.region];
    const CellMap map = map_of(mesh, cell);
    own.centres.push_back(map(mesh.type.centre()));
    own.corners.insert(own.corners.end(), map.corners.begin(),
                       map.corners.begin() + mesh.type.n_corners());
    if (map.bend)
      for (const QuadraticNode &node : quadratic_nodes(mesh.type))
        own.corners.push_back(map(node.reference));
    const auto [lower, upper] =
        AxisBox::around(own.corners.data(), static_cast<int>(own.corners.size()), 0);
    own.corners = {lower, upper};
  }
  return points;
}

Material constant_material(const ParameterFile &parameters, const RegionMedium &region) {
  const double density = region.density.number;
  const double speed = region.wave_speed.number;
  const Material material{region.acoustic ? 1 / (density * speed * speed) : density, speed,
                          region.attenuation.number};
  if (!std::isnormal(material.stiffness()))
    parameters[Key::wave_speed].fail("density * speed^2 overflows or vanishes. Use other units.");
  return material;
}

Material typical_material(const ParameterFile &parameters, const RegionMedium &region,
                          const RegionPoints &points, const int dim) {
  if (points.centres.empty())
    return {};
  for (const auto &[key, field] :
       {std::pair(Key::density, &region.density), std::pair(Key::wave_speed, &region.wave_speed),
        std::pair(Key::attenuation, &region.attenuation)})
    if (const Grid *grid = field->grid.get())
      parameters[key].blame([&] { grid->check_covers(points.corners[0], points.corners[1]); });
  const RegionMedium::Values values = region.values(points.centres, dim);
  return {values.mu.minCoeff(), values.wave_speed.minCoeff(), values.gamma.maxCoeff()};
}

} // namespace

void read_medium(ParameterFile &parameters, Case &result) {
  const bool acoustic = result.equation == Equation::acoustic;
  const auto densities = read_fields(parameters, Key::density, GridQuantity::density, result);
  const auto speeds =
      read_fields(parameters, Key::wave_speed,
                  acoustic ? GridQuantity::sound_speed : GridQuantity::shear_speed, result);
  const auto attenuations =
      read_fields(parameters, Key::attenuation, GridQuantity::attenuation, result);

  Medium medium{{}, read_sponge(parameters[Key::sponge_width], result)};
  bool varies = false;
  bool has_grid = false;
  for (std::size_t s = 0; s < densities.size(); ++s) {
    medium.regions.push_back({densities[s], speeds[s], attenuations[s], acoustic});
    varies = varies || medium.regions.back().varies();
    has_grid = has_grid || densities[s].grid || speeds[s].grid || attenuations[s].grid;
  }
  for (const Key key : grid_keys)
    if (!has_grid)
      parameters[key].expect_default("without a grid(FILE) in the medium");

  const auto points = varies ? points_by_region(result.mesh) : std::vector<RegionPoints>();
  for (std::size_t s = 0; s < densities.size(); ++s) {
    const RegionMedium &region = medium.regions[s];
    result.problem.materials.push_back(
        region.varies() ? typical_material(parameters, region, points[s], result.mesh.type.dim)
                        : constant_material(parameters, region));
  }
  if (varies || medium.sponge)
    result.problem.medium = std::make_shared<const Medium>(std::move(medium));
}

} // namespace wavebound
