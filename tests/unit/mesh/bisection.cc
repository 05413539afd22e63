#include "test_meshes.h"
#include <wavebound/mesh/bisection.h>

#include <random>

namespace wavebound::test_meshes {
namespace {

using Times = std::vector<unsigned int>;

CoarseMesh bisect_at_vertex_0(const CoarseMesh &mesh) {
  Times times;
  for (const auto &[v, region] : mesh.cells)
    times.push_back(mesh.type.dim * std::count(v.begin(), v.begin() + mesh.type.n_corners(), 0U));
  return bisect(mesh, times);
}

double smallest_angle(const CoarseMesh &mesh) {
  double smallest = M_PI;
  for (const auto &cell : mesh.cells) {
    const auto x = corners_of(mesh, cell);
    for (int i = 0; i < 3; ++i) {
      const Point a = x[(i + 1) % 3] - x[i];
      const Point b = x[(i + 2) % 3] - x[i];
      smallest = std::min(smallest, std::atan2(norm(cross(a, b)), dot(a, b)));
    }
  }
  return smallest;
}

using Bisection = testing::TestWithParam<CellType>;
INSTANTIATE_TEST_SUITE_P(Mesh, Bisection, simplex_types, type_name);

TEST_P(Bisection, LeavesUnmarkedMeshesAlone) {
  const CoarseMesh mesh = unstructured(GetParam());
  expect_identical(bisect(mesh, Times(mesh.cells.size(), 0)), mesh);
}

TEST_P(Bisection, GivesEachCellItsGenerationsAndStaysConforming) {
  std::mt19937 random(5);
  const CoarseMesh coarse = unstructured(GetParam());
  Times times(coarse.cells.size());
  std::generate(times.begin(), times.end(), [&] { return random() % 5; });
  const CoarseMesh fine = bisect(coarse, times);
  expect_same_domain(fine, coarse);

  auto child = fine.cells.begin();
  for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell) {
    double filled = 0;
    for (; filled < 1 - 1e-9 && child != fine.cells.end(); ++child) {
      const double share = volume(fine, *child) / volume(coarse, coarse.cells[cell]);
      EXPECT_LE(share, (1 + 1e-9) / (1 << times[cell]));
      filled += share;
    }
    EXPECT_NEAR(filled, 1, 1e-9);
  }
}

TEST_P(Bisection, HalvesACubicGridInDimGenerations) {
  const CoarseMesh coarse = grid(GetParam(), 2);
  const CoarseMesh fine = bisect(coarse, Times(coarse.cells.size(), coarse.type.dim));
  EXPECT_EQ(fine.cells.size(), grid(GetParam(), 4).cells.size());
  EXPECT_NEAR(worst_shape(fine), worst_shape(coarse), 1e-12);
}

TEST_P(Bisection, GradesTowardsAPointWithBoundedShapesAndCellsPerLevel) {
  const CoarseMesh coarse = unstructured(GetParam());
  std::vector<CoarseMesh> levels{coarse};
  for (int level = 0; level < 18; ++level)
    levels.push_back(bisect_at_vertex_0(levels.back()));
  const auto added = [&](const int from) {
    return static_cast<double>(levels[from + 6].cells.size() - levels[from].cells.size());
  };
  EXPECT_LE(added(12), 1.2 * added(6));
  EXPECT_GE(worst_shape(levels[18]), 0.9 * worst_shape(levels[6]));
  expect_same_domain(levels[18], coarse);
}

TEST_P(Bisection, RefusesTooManyOrTooSmallCells) {
  CoarseMesh mesh = make_box({GetParam(), {1, 1, 1}, {2, 2, 2}, {1, 1, 1}});
  EXPECT_TRUE(says(outcome([&] { bisect(mesh, Times(mesh.cells.size(), 40)); }), "limit"));
  const auto refine_past_round_off = [&] {
    for (int level = 0; level < 60; ++level)
      mesh = bisect_at_vertex_0(mesh);
  };
  EXPECT_TRUE(says(outcome(refine_past_round_off), "double precision"));
}

TEST(TriangleBisection, KeepsHalfTheSmallestAngle) {
  const CoarseMesh coarse = unstructured(triangle);
  const CoarseMesh fine = bisect(coarse, Times(coarse.cells.size(), 7));
  EXPECT_GE(smallest_angle(fine), smallest_angle(coarse) / 2);
}

TEST(TetrahedronBisection, BreaksTiesBetweenEqualEdgesConsistently) {
  // The image of the grid is the body-centred cubic lattice, where most edges have length sqrt(3).
  CoarseMesh mesh = grid(tetrahedron, 2);
  for (Point &x : mesh.vertices)
    x = {x[0] + x[1] - x[2], x[1] + x[2] - x[0], x[2] + x[0] - x[1]};
  expect_same_domain(bisect(mesh, Times(mesh.cells.size(), 4)), mesh);
}

} // namespace
} // namespace wavebound::test_meshes
