#pragma once

#include <wavebound/base/errors.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/geometry.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/gmsh/writer.h>

#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <map>

/// What the tests of plain meshes share.
namespace wavebound::test_meshes {

using namespace geometry;

constexpr CellType line{1, false}, triangle{2, true}, quadrilateral{2, false}, tetrahedron{3, true},
    hexahedron{3, false};

inline const auto all_types =
    testing::Values(line, triangle, quadrilateral, tetrahedron, hexahedron);
inline const auto simplex_types = testing::Values(line, triangle, tetrahedron);

inline std::string type_name(const testing::TestParamInfo<CellType> &info) {
  return info.param.plural_name();
}

/// [0, n]^dim in unit steps.
inline CoarseMesh grid(const CellType &type, const unsigned int n) {
  const double length = n;
  return make_box({type, {}, {length, length, length}, {n, n, n}});
}

inline std::string data_path(const CellType &type, const std::string &variant) {
  return WAVEBOUND_TEST_DATA "/meshes/" + std::string(type.plural_name()) + "_" + variant + ".msh";
}

inline std::string data_file(const CellType &type, const std::string &variant) {
  std::ifstream stream(data_path(type, variant), std::ios::binary);
  return {std::istreambuf_iterator<char>(stream), {}};
}

/// A mesh from Gmsh with two regions.
inline CoarseMesh unstructured(const CellType &type) {
  return read_gmsh(data_path(type, type.dim == 1 ? "ascii41" : "unstructured"));
}

/// The message with which the action fails, or "accepted".
template <typename Action>
std::string outcome(const Action &action) {
  try {
    action();
  } catch (const InputError &error) {
    return error.what();
  }
  return "accepted";
}

inline std::string verdict(const std::string &content, const std::string &name = "test.msh") {
  return outcome([&] { parse_gmsh(content, name); });
}

inline std::string verdict(const CoarseMesh &mesh) {
  return verdict(to_gmsh(mesh));
}

inline testing::AssertionResult says(const std::string &message, const std::string &part) {
  if (message.find(part) != std::string::npos)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << message << "\" lacks \"" << part << '"';
}

/// Signed, and exact for affine cells.
inline double volume(const CoarseMesh &mesh, const CoarseMesh::Cell &cell) {
  const double reference_volume = !mesh.type.simplex ? 1 : mesh.type.dim == 2 ? 1. / 2 : 1. / 6;
  return reference_volume *
         determinant(jacobian_columns(mesh.type, corners_of(mesh, cell).data(), {}));
}

using Measures = std::map<std::vector<std::int64_t>, double>;

/// For each set of tags.
inline Measures region_volumes(const CoarseMesh &mesh) {
  Measures volumes;
  for (const auto &cell : mesh.cells)
    volumes[mesh.regions.sets[cell.region]] += volume(mesh, cell);
  return volumes;
}

/// For each set of tags. A point has area 1.
inline Measures boundary_areas(const CoarseMesh &mesh) {
  Measures areas;
  for (const auto &[v, part] : mesh.boundary_faces) {
    const Point a = mesh.vertices[v[1]] - mesh.vertices[v[0]];
    const Point b = mesh.vertices[v[2]] - mesh.vertices[v[0]];
    areas[mesh.boundary_parts.sets[part]] +=
        std::array{1., norm(a), norm(cross(a, b)) / (mesh.type.simplex ? 2 : 1)}[mesh.type.dim - 1];
  }
  return areas;
}

inline void expect_near(Measures actual, const Measures &expected) {
  EXPECT_EQ(actual.size(), expected.size());
  for (const auto &[tags, measure] : expected)
    EXPECT_NEAR(actual[tags], measure, 1e-10 * measure) << testing::PrintToString(tags);
}

using Names = std::vector<std::pair<std::int64_t, std::string>>;

inline Names names(const Labels &labels) {
  Names all;
  for (const Group &group : labels.groups)
    all.emplace_back(group.tag, group.name);
  return all;
}

inline void expect_identical(const CoarseMesh &a, const CoarseMesh &b) {
  const auto plain = [](const auto &items) {
    std::vector<std::vector<unsigned int>> rows;
    for (const auto &[vertices, label] : items)
      rows.emplace_back(vertices.begin(), vertices.end()).push_back(label);
    return rows;
  };
  EXPECT_STREQ(a.type.plural_name(), b.type.plural_name());
  EXPECT_EQ(a.vertices, b.vertices);
  EXPECT_EQ(a.curved_nodes, b.curved_nodes);
  EXPECT_EQ(plain(a.cells), plain(b.cells));
  EXPECT_EQ(plain(a.boundary_faces), plain(b.boundary_faces));
  for (const auto labels : {&CoarseMesh::regions, &CoarseMesh::boundary_parts}) {
    EXPECT_EQ((a.*labels).sets, (b.*labels).sets);
    EXPECT_EQ(names(a.*labels), names(b.*labels));
  }
  EXPECT_TRUE(a.refined_cells == b.refined_cells);
}

/// The reader validates, mirrors inverted cells and finds the boundary afresh, so a mesh that comes
/// back unchanged is conforming, has det J > 0 and lists exactly its boundary faces.
inline void expect_valid(const CoarseMesh &mesh) {
  expect_identical(parse_gmsh(to_gmsh(mesh), "test.msh"), mesh);
}

inline void expect_same_domain(const CoarseMesh &fine, const CoarseMesh &coarse) {
  expect_valid(fine);
  expect_near(region_volumes(fine), region_volumes(coarse));
  expect_near(boundary_areas(fine), boundary_areas(coarse));
}

/// The least volume / diameter^dim.
inline double worst_shape(const CoarseMesh &mesh) {
  double worst = 1;
  for (const auto &cell : mesh.cells) {
    const auto x = corners_of(mesh, cell);
    double diameter = 0;
    for (int i = 0; i < mesh.type.n_corners(); ++i)
      for (int j = 0; j < i; ++j)
        diameter = std::max(diameter, norm(x[i] - x[j]));
    worst = std::min(worst, volume(mesh, cell) / std::pow(diameter, mesh.type.dim));
  }
  return worst;
}

} // namespace wavebound::test_meshes
