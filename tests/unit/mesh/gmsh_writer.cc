#include "test_meshes.h"

namespace wavebound::test_meshes {
namespace {

using GmshWriter = testing::TestWithParam<CellType>;
INSTANTIATE_TEST_SUITE_P(Mesh, GmshWriter, all_types, type_name);

TEST_P(GmshWriter, KeepsCoordinatesCellOrderAndLabels) {
  CoarseMesh mesh = make_box({GetParam(), {-1. / 3, 0.1, 1e-7}, {std::sqrt(2), 0.7, 1}, {7, 3, 2}});
  mesh.regions = {{{2, "say \"ü\": $EndPhysicalNames"}, {5'000'000'000, ""}},
                  {{}, {2}, {2, 5'000'000'000}}};
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    mesh.cells[cell].region = cell % 3;
  expect_valid(mesh);
}

TEST_P(GmshWriter, KeepsTheRefinementOfQuadrilateralsAndHexahedra) {
  CoarseMesh mesh = grid(GetParam(), 2);
  mesh.refined_cells = {{0, 1}, {0, 013}, {0, 0132}, {1, 1}};
  if (mesh.type.simplex || mesh.type.dim == 1)
    EXPECT_TRUE(says(verdict(mesh), "hexahedra only"));
  else
    expect_valid(mesh);
}

TEST(RefinementSection, IsChecked) {
  const auto attempt = [](const std::string &body) {
    return verdict(to_gmsh(grid(quadrilateral, 2)) + "$WaveboundRefinement\n" + body +
                   "\n$EndWaveboundRefinement\n");
  };
  EXPECT_EQ(attempt("1 2  3 1  3 11"), "accepted");
  EXPECT_TRUE(says(attempt("2 0"), "version 2"));
  EXPECT_TRUE(says(attempt("1 1  4 1"), "does not exist"));
  EXPECT_TRUE(says(attempt("1 2  1 1  0 1"), "out of order"));
  EXPECT_TRUE(says(attempt("1 2  1 1  1 1"), "repeated"));
  EXPECT_TRUE(says(attempt("1 2  0 1  0 12"), "invalid path"));
  EXPECT_TRUE(says(attempt("1 1  0 0"), "invalid path"));
  EXPECT_TRUE(says(attempt("1 2  0 1  1 8"), "parent is not listed"));
}

} // namespace
} // namespace wavebound::test_meshes
