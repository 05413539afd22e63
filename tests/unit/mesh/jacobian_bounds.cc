#include "test_meshes.h"
#include <wavebound/mesh/jacobian_bounds.h>

#include <random>

namespace wavebound::test_meshes {
namespace {

template <typename Map>
DeterminantRange range_under(const CellType &type, const Map &map) {
  std::array<Point, 8> corners{};
  for (int c = 0; c < type.n_corners(); ++c)
    corners[c] = map(type.corner(c));
  return determinant_range(type, corners.data());
}

TEST(DeterminantRange, IsExactOnAffineCells) {
  for (const CellType &type : {line, triangle, quadrilateral, tetrahedron, hexahedron}) {
    const auto [low, high] = range_under(type, [](const Point &p) {
      return Point{2 * p[0] + p[1] + 9, 3 * p[1] - p[2], 5 * p[2]};
    });
    EXPECT_EQ(low, (std::array{2, 6, 30}[type.dim - 1]));
    EXPECT_EQ(high, low);
  }
}

TEST(DeterminantRange, IsExactOnATrapezium) {
  // det J = 1 + 2 y
  const auto [low, high] = range_under(quadrilateral, [](const Point &p) {
    return Point{p[0] * (1 + 2 * p[1]), p[1], 0};
  });
  EXPECT_EQ(low, 1);
  EXPECT_EQ(high, 3);
}

TEST(DeterminantRange, FindsTheWaistOfATwistedHexahedron) {
  // The top is the bottom turned by a right angle and doubled: det J = (1 - z)^2 + 4 z^2.
  const auto [low, high] = range_under(hexahedron, [](const Point &p) {
    return p[2] == 0 ? p : Point{-2 * p[1], 2 * p[0], 1};
  });
  EXPECT_LE(low, 0.8);
  EXPECT_GE(low, 0.99 * 0.8);
  EXPECT_DOUBLE_EQ(high, 4);
}

TEST(DeterminantRange, FindsASignChangeBetweenCornersAndMidpoints) {
  // det J = (1 - 4 z) (1 - 3 z), with the minimum -1/48.
  const auto [low, high] = range_under(hexahedron, [](const Point &p) {
    return Point{p[0] * (1 - 4 * p[2]), p[1] * (1 - 3 * p[2]), p[2]};
  });
  EXPECT_LE(low, -1. / 48);
  EXPECT_DOUBLE_EQ(high, 6);
}

TEST(DeterminantRange, EnclosesSamplesOfRandomHexahedraTightly) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> shift(-0.25, 0.25);
  constexpr int n = 9;
  for (int trial = 0; trial < 50; ++trial) {
    std::array<Point, 8> corners;
    for (int c = 0; c < 8; ++c)
      corners[c] = hexahedron.corner(c) + Point{shift(random), shift(random), shift(random)};
    std::vector<double> samples;
    for (const Point &index : grid(hexahedron, n).vertices)
      samples.push_back(determinant(jacobian_columns(hexahedron, corners.data(), 1. / n * index)));
    const auto [least, most] = std::minmax_element(samples.begin(), samples.end());
    const auto [low, high] = determinant_range(hexahedron, corners.data());
    EXPECT_LE(low, *least + 1e-14);
    EXPECT_GE(high, *most - 1e-14);
    EXPECT_GE(low, 0.98 * *least);
    EXPECT_LE(high, 1.02 * *most);
  }
}

} // namespace
} // namespace wavebound::test_meshes
