#include "test_meshes.h"
#include <wavebound/mesh/uniform_refinement.h>

#include <set>

namespace wavebound::test_meshes {
namespace {

using UniformRefinement = testing::TestWithParam<CellType>;
INSTANTIATE_TEST_SUITE_P(Mesh, UniformRefinement, simplex_types, type_name);

TEST_P(UniformRefinement, SplitsEachCellIntoEqualChildren) {
  const CoarseMesh coarse = unstructured(GetParam());
  const CoarseMesh fine = refine_uniformly(coarse);
  const std::size_t n = coarse.type.n_children();
  ASSERT_EQ(fine.cells.size(), n * coarse.cells.size());
  for (std::size_t child = 0; child < fine.cells.size(); ++child)
    EXPECT_NEAR(n * volume(fine, fine.cells[child]) / volume(coarse, coarse.cells[child / n]), 1,
                1e-12);
  expect_same_domain(fine, coarse);
}

TEST_P(UniformRefinement, KeepsTheShapesOfTheFirstChildren) {
  const CoarseMesh once = refine_uniformly(unstructured(GetParam()));
  EXPECT_GE(worst_shape(refine_uniformly(refine_uniformly(once))), 0.999 * worst_shape(once));
}

TEST_P(UniformRefinement, TurnsABoxIntoTheFinerBox) {
  const auto cells = [](const CoarseMesh &mesh) {
    std::set<std::array<Point, 8>> all;
    for (const auto &cell : mesh.cells) {
      auto corners = corners_of(mesh, cell);
      std::sort(corners.begin(), corners.end());
      all.insert(corners);
    }
    return all;
  };
  CoarseMesh mesh = make_box({GetParam(), {}, {1, 2, 5}, {1, 1, 1}});
  for (int level = 0; level < 3; ++level)
    mesh = refine_uniformly(mesh);
  EXPECT_TRUE(cells(mesh) == cells(make_box({GetParam(), {}, {1, 2, 5}, {8, 8, 8}})));
}

TEST_P(UniformRefinement, RefinesARenumberedPieceLikeTheWhole) {
  const CoarseMesh whole = unstructured(GetParam());
  const CoarseMesh fine = refine_uniformly(whole);
  const int n_corners = whole.type.n_corners();
  const int n_children = whole.type.n_children();
  for (std::size_t cell = 0; cell < whole.cells.size(); ++cell) {
    CoarseMesh piece;
    piece.type = whole.type;
    piece.cells.resize(1);
    for (int c = n_corners - 1; c >= 0; --c) {
      piece.cells[0].vertices[c] = piece.vertices.size();
      piece.vertices.push_back(whole.vertices[whole.cells[cell].vertices[c]]);
    }
    piece = refine_uniformly(piece);
    EXPECT_TRUE(piece.boundary_faces.empty());
    for (int child = 0; child < n_children; ++child)
      EXPECT_EQ(corners_of(piece, piece.cells[child]),
                corners_of(fine, fine.cells[cell * n_children + child]));
  }
}

} // namespace
} // namespace wavebound::test_meshes
