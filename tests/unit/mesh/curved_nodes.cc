#include "test_meshes.h"
#include <wavebound/mesh/bisection.h>
#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/jacobian_bounds.h>
#include <wavebound/mesh/point_location.h>
#include <wavebound/mesh/uniform_refinement.h>

namespace wavebound::test_meshes {
namespace {

/// It keeps volumes, and turns the sides y = const into parabolas.
Point arch(const Point &x, const double sign = 1) {
  return {x[0], x[1] + sign * (0.3 * x[0] * (2 - x[0]) + 0.1 * x[0] * x[2]), x[2]};
}

CoarseMesh arched_grid(const CellType &type) {
  CoarseMesh mesh = grid(type, 2);
  const std::vector<Point> straight = mesh.vertices;
  for (Point &vertex : mesh.vertices)
    vertex = arch(vertex);
  for (const CoarseMesh::Cell &cell : mesh.cells)
    for (const QuadraticNode &node : quadratic_nodes(type)) {
      const MeshEntity entity = entity_of(node, cell.vertices.data());
      const Point position = arch(straight_position(straight, entity));
      if (norm(position - straight_position(mesh.vertices, entity)) > 1e-12)
        mesh.curved_nodes[entity] = position;
    }
  return mesh;
}

/// Undoing the arch leaves each cell affine.
void expect_arched(const CoarseMesh &mesh) {
  const Point reference{0.2, 0.3, mesh.type.dim == 3 ? 0.4 : 0};
  for (const CoarseMesh::Cell &cell : mesh.cells) {
    const CellMap map = map_of(mesh, cell);
    CellMap straight{mesh.type, {}, std::nullopt};
    for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
      straight.corners[corner] = arch(map.corners[corner], -1);
    EXPECT_LT(norm(map(reference) - arch(straight(reference))), 1e-13);
    EXPECT_LT(norm(map.find(map(reference), 1e-9).value_or(Point{}) - reference), 1e-12);
  }
}

class CurvedMesh : public testing::TestWithParam<CellType> {};

TEST_P(CurvedMesh, IsReadBackIdentically) {
  expect_arched(arched_grid(GetParam()));
  expect_valid(arched_grid(GetParam()));
}

TEST_P(CurvedMesh, KeepsItsShapeUnderRefinement) {
  const CoarseMesh mesh = arched_grid(GetParam());
  if (!mesh.type.simplex)
    GTEST_SKIP() << "p4est refines it";
  std::vector<unsigned int> times(mesh.cells.size());
  times[1] = 5;
  for (const CoarseMesh &fine : {refine_uniformly(refine_uniformly(mesh)), bisect(mesh, times)}) {
    expect_arched(fine);
    expect_valid(fine);
  }
}

// The top of the arch is y = 2.3 at x = 1, and y = 2.225 at x = 0.5, where its chord has 2.15.
TEST_P(CurvedMesh, LocatesPointsBesideACurvedFace) {
  const CoarseMesh mesh = arched_grid(GetParam());
  const auto found = locate_points(mesh, {{0.5, 2.22, 0}, {0.5, 2.23, 0}, {0.5, 0.22, 0}}, 0.1);
  EXPECT_TRUE(found[0].is_inside);
  EXPECT_FALSE(found[1].is_inside);
  EXPECT_FALSE(found[2].is_inside);
  // The normal there is (-0.3, 1, -0.05).
  const Point normal{-0.3, 1, mesh.type.dim == 3 ? -0.1 * 0.5 : 0};
  const Point on_face = arch({0.5, 2, 0});
  EXPECT_NEAR(distance_to_boundary(mesh, on_face + 0.01 * normal), 0.01 * norm(normal), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(, CurvedMesh,
                         testing::Values(triangle, quadrilateral, tetrahedron, hexahedron),
                         type_name);

TEST(DeterminantRange, FindsASignChangeBetweenTheNodesOfACurvedCell) {
  // Under (x, y (1 − 4x)(1 − 3x)), det J is 1, 1/2 and 6 at the nodes, and its minimum is −1/48.
  const auto height = [](const double x) { return (1 - 4 * x) * (1 - 3 * x); };
  const std::array<Point, 4> corners{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 6, 0}}};
  Bend bend{quadrilateral};
  for (const QuadraticNode &node : quadratic_nodes(quadrilateral)) {
    const auto [x, y, z] = node.reference;
    bend.offsets[node.index][1] = y * (height(x) - 1 - 5 * x);
  }
  const auto [low, high] = determinant_range(quadrilateral, corners.data(), &bend);
  EXPECT_LE(low, -1. / 48 + 1e-14);
  EXPECT_NEAR(high, 6, 1e-13);
}

} // namespace
} // namespace wavebound::test_meshes
