#include "test_meshes.h"

namespace wavebound::test_meshes {
namespace {

using BoxMesh = testing::TestWithParam<CellType>;
INSTANTIATE_TEST_SUITE_P(Mesh, BoxMesh, all_types, type_name);

TEST_P(BoxMesh, HasTheVolumeAndSidesOfTheBox) {
  const int dim = GetParam().dim;
  const CoarseMesh mesh = make_box({GetParam(), {-1, 0, 2}, {1, 3, 7}, {2, 3, 4}});
  const Point lengths{2, 3, 5};
  const double measure = std::array{2, 6, 30}[dim - 1];
  const unsigned int per_grid_cell = !GetParam().simplex ? 1 : dim == 2 ? 2 : 6;
  EXPECT_EQ(mesh.cells.size(), per_grid_cell * (std::array{2, 6, 24}[dim - 1]));
  EXPECT_EQ(mesh.vertices.size(), (std::array{3U, 12U, 60U}[dim - 1]));
  expect_near(region_volumes(mesh), {{{1}, measure}});
  Measures sides;
  for (int side = 0; side < 2 * dim; ++side)
    sides[{side + 1}] = measure / lengths[side / 2];
  expect_near(boundary_areas(mesh), sides);
  expect_valid(mesh);
}

TEST_P(BoxMesh, NamesEachSideAfterItsPlace) {
  const CoarseMesh mesh = grid(GetParam(), 1);
  for (const auto &[vertices, part] : mesh.boundary_faces) {
    const std::string &name = mesh.boundary_parts.groups.at(part - 1).name;
    for (int i = 0; i < mesh.type.n_face_corners(); ++i)
      EXPECT_EQ(mesh.vertices[vertices[i]].at(name[0] - 'x'), name.substr(1) == "max" ? 1 : 0);
  }
}

TEST_P(BoxMesh, RefusesEmptyAndHugeBoxes) {
  const auto attempt = [](const Point &upper, const unsigned int n) {
    return outcome([&] { make_box({GetParam(), {}, upper, {n, n, n}}); });
  };
  EXPECT_TRUE(says(attempt({0, 1, 1}, 1), "empty"));
  EXPECT_TRUE(says(attempt({1, 1, 1}, 0), "subdivision"));
  EXPECT_TRUE(says(attempt({1, 1, 1}, 1U << 31), "limit"));
}

TEST(BoxOrder, RunsFastestAlongX) {
  const CoarseMesh mesh = grid(hexahedron, 3);
  EXPECT_EQ(corners_of(mesh, mesh.cells[2 + 3 * 0 + 9 * 1])[0], (Point{2, 0, 1}));
}

} // namespace
} // namespace wavebound::test_meshes
