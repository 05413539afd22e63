#include "test_meshes.h"

#include <random>

namespace wavebound::test_meshes {
namespace {

template <typename Map>
CoarseMesh mapped(CoarseMesh mesh, const Map &map) {
  for (Point &vertex : mesh.vertices)
    vertex = map(vertex);
  return mesh;
}

CoarseMesh shifted(const CoarseMesh &mesh, const Point &shift) {
  return mapped(mesh, [&](const Point &x) { return x + shift; });
}

/// Both meshes in one, with or without merging the vertices at the same position.
CoarseMesh joined(CoarseMesh mesh, const CoarseMesh &other, const bool merge) {
  std::vector<unsigned int> new_vertex;
  for (const Point &x : other.vertices) {
    const auto end = mesh.vertices.end();
    new_vertex.push_back((merge ? std::find(mesh.vertices.begin(), end, x) : end) -
                         mesh.vertices.begin());
    if (new_vertex.back() == mesh.vertices.size())
      mesh.vertices.push_back(x);
  }
  for (CoarseMesh::Cell cell : other.cells) {
    for (unsigned int &vertex : cell.vertices)
      vertex = new_vertex[vertex];
    mesh.cells.push_back(cell);
  }
  return mesh;
}

/// The grid without the cells in the unit cubes that have the given lower corners.
CoarseMesh without(CoarseMesh mesh, const std::vector<Point> &cubes) {
  const auto is_removed = [&](const CoarseMesh::Cell &cell) {
    const auto x = corners_of(mesh, cell);
    const Point lower = *std::min_element(x.begin(), x.begin() + mesh.type.n_corners());
    return std::count(cubes.begin(), cubes.end(), lower) > 0;
  };
  mesh.cells.erase(std::remove_if(mesh.cells.begin(), mesh.cells.end(), is_removed),
                   mesh.cells.end());
  return mesh;
}

class Validation : public testing::TestWithParam<CellType> {
protected:
  /// The point with the coordinates beyond the dimension set to zero.
  [[nodiscard]] Point at(const double x, const double y, const double z) const {
    return {x, type.dim > 1 ? y : 0, type.dim > 2 ? z : 0};
  }

  [[nodiscard]] CoarseMesh with_vertex_moved(const Point &from, const Point &to) const {
    return mapped(grid(type, 2), [&](const Point &x) { return x == from ? to : x; });
  }

  const CellType type = GetParam();
  const CoarseMesh unit = grid(type, 1);
};
INSTANTIATE_TEST_SUITE_P(Mesh, Validation, all_types, type_name);

class PlaneOrSpaceValidation : public Validation {};
INSTANTIATE_TEST_SUITE_P(Mesh, PlaneOrSpaceValidation,
                         testing::Values(triangle, quadrilateral, tetrahedron, hexahedron),
                         type_name);

TEST_P(Validation, MirrorsInvertedCells) {
  const CoarseMesh reflected = mapped(unit, [](Point x) { return Point{-x[0], x[1], x[2]}; });
  const CoarseMesh mesh = parse_gmsh(to_gmsh(joined(unit, reflected, true)), "test.msh");
  expect_near(region_volumes(mesh), {{{1}, 2}});
  expect_valid(mesh);
}

TEST_P(Validation, AcceptsDistortedThinTinyAndDistantMeshes) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> noise(-0.15, 0.15);
  const CoarseMesh mesh = mapped(grid(type, 4), [&](const Point &x) {
    const Point shift{noise(random), noise(random), noise(random)};
    return x + at(shift[0], shift[1], shift[2]);
  });
  expect_valid(mesh);
  expect_valid(mapped(mesh, [](const Point &x) { return 1e-9 * x; }));
  expect_valid(mapped(mesh, [](const Point &x) { return Point{1e-4 * x[0], x[1], x[2]}; }));
  expect_valid(shifted(mesh, at(5e5, 6e6, -1e3)));
}

TEST_P(Validation, AcceptsSeparatePartsHolesAndIslands) {
  EXPECT_EQ(verdict(joined(unit, shifted(unit, {1.001, 0, 0}), false)), "accepted");
  const CoarseMesh frame = without(grid(type, 3), {at(1, 1, 1)});
  const CoarseMesh island = make_box({type, {1.2, 1.2, 1.2}, {1.8, 1.8, 1.8}, {1, 1, 1}});
  EXPECT_EQ(verdict(joined(frame, island, false)), "accepted");
}

TEST_P(Validation, NeedsConstantCoordinatesBeyondTheDimension) {
  for (int d = type.dim; d < 3; ++d) {
    Point offset{};
    offset[d] = 5;
    expect_identical(parse_gmsh(to_gmsh(shifted(unit, offset)), "test.msh"), unit);
    EXPECT_TRUE(says(verdict(mapped(unit, [&](const Point &x) { return x + x[0] * offset; })),
                     type.dim == 1 ? "parallel to the x axis" : "plane z = const"));
  }
}

TEST_P(Validation, RefusesCoordinatesThatAreNotFinite) {
  for (const double x : {std::nan(""), HUGE_VAL, 1e200})
    EXPECT_TRUE(says(verdict(with_vertex_moved({}, {x, 0, 0})), "node 1 at"));
}

TEST_P(Validation, RefusesFlatCells) {
  const auto squeeze = [](const Point &x) { return Point{std::max(x[0], 1.), x[1], x[2]}; };
  const std::string message = verdict(mapped(grid(type, 2), squeeze));
  EXPECT_TRUE(says(message, "element 1 near"));
  EXPECT_TRUE(says(message, "degenerate"));
}

TEST_P(Validation, RefusesAVertexPushedIntoItsCells) {
  if (type.simplex || type.dim == 1)
    EXPECT_TRUE(says(verdict(with_vertex_moved(at(1, 1, 1), at(2.5, 1.2, 1.1))), "folded"));
  else
    EXPECT_TRUE(says(verdict(with_vertex_moved({}, at(0.7, 0.7, 0.7))), "Jacobian"));
}

TEST_P(Validation, RefusesFolds) {
  const auto fold = [](const Point &x) { return Point{x[0] == 2 ? 0.5 : x[0], x[1], x[2]}; };
  EXPECT_TRUE(says(verdict(mapped(grid(type, 2), fold)), "folded"));
}

TEST_P(Validation, RefusesThreeCellsAtAFace) {
  const CoarseMesh pair = joined(unit, shifted(unit, {1, 0, 0}), true);
  const CoarseMesh third = make_box({type, {1, 0, 0}, {3, 1, 1}, {1, 1, 1}});
  EXPECT_TRUE(says(verdict(joined(pair, third, true)), "more than two cells"));
}

TEST_P(Validation, RefusesUnmergedNodes) {
  for (const double gap : {0., 1e-9, -1e-9})
    EXPECT_TRUE(says(verdict(joined(unit, shifted(unit, {1 + gap, 0, 0}), false)), "coincides"));
}

TEST_P(Validation, RefusesAPartInsideAnother) {
  const CoarseMesh inner = make_box({type, {1.1, 1.3, 1.5}, {1.2, 1.4, 1.6}, {1, 1, 1}});
  EXPECT_TRUE(says(verdict(joined(grid(type, 3), inner, false)), "overlap"));
}

TEST_P(PlaneOrSpaceValidation, RefusesHangingNodes) {
  const CoarseMesh fine = make_box({type, {1, 0, 0}, {2, 1, 1}, {2, 2, 2}});
  EXPECT_TRUE(says(verdict(joined(unit, fine, true)), "without being its corner"));
}

TEST_P(PlaneOrSpaceValidation, RefusesAPartThatRestsOnAnother) {
  const CoarseMesh small = make_box({type, {1, 0.1, 0.6}, {2, 0.2, 0.7}, {1, 1, 1}});
  EXPECT_TRUE(says(verdict(joined(unit, small, false)), "without being its corner"));
}

TEST_P(PlaneOrSpaceValidation, RefusesPartsThatCrossAwayFromAllVerticesAndFaceCentres) {
  const CoarseMesh rod = make_box({type, {-9, 0.1, 0.22}, {2, 0.15, 0.25}, {1, 1, 1}});
  EXPECT_TRUE(says(verdict(joined(unit, rod, false)), "cross"));
}

TEST_P(PlaneOrSpaceValidation, RefusesPartsThatTouchAtAVertexOrAnEdge) {
  for (const Point &shift : {at(1, 1, 1), at(1, 1, 0)})
    EXPECT_TRUE(says(verdict(joined(unit, shifted(unit, shift), true)), "touch only"));
}

TEST(SpaceValidation, RefusesCavitiesThatTouchAlongAnEdge) {
  for (const CellType &type : {tetrahedron, hexahedron})
    EXPECT_TRUE(says(verdict(without(grid(type, 4), {{1, 1, 1}, {2, 2, 1}})), "the edge from"));
}

TEST(SpaceValidation, RefusesTetrahedraThatSplitASquareDifferently) {
  const CoarseMesh unit = grid(tetrahedron, 1);
  const auto turn = [](const Point &x) { return Point{x[0] + 1, x[2], 1 - x[1]}; };
  EXPECT_TRUE(says(verdict(joined(unit, mapped(unit, turn), true)), "cross"));
}

TEST(SpaceValidation, RefusesAHexahedronThatIsTangledBetweenItsCorners) {
  const auto tangle = [](const Point &x) {
    return Point{x[0] * (1 - 4 * x[2]), x[1] * (1 - 3 * x[2]), x[2]};
  };
  EXPECT_TRUE(says(verdict(mapped(grid(hexahedron, 1), tangle)), "tangled"));
}

TEST(SpaceValidation, RefusesATwistedFace) {
  // The corners of a regular tetrahedron span a saddle around each axis. A prism on each of two
  // saddles has det J > 0.
  const Point a{-1, -1, 1}, b{1, -1, -1}, c{-1, 1, -1}, d{1, 1, 1};
  const auto prism = [](const std::array<Point, 4> &face, const Point &direction) {
    CoarseMesh mesh = grid(hexahedron, 1);
    for (int v = 0; v < 8; ++v)
      mesh.vertices[v] = v < 4 ? face[v] : face[v - 4] + direction;
    return mesh;
  };
  const CoarseMesh mesh =
      joined(prism({a, b, c, d}, {0, 0, 5}), prism({a, b, d, c}, {5, 0, 0}), true);
  EXPECT_TRUE(says(verdict(mesh), "twisted"));
}

} // namespace
} // namespace wavebound::test_meshes
