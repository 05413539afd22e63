#include <wavebound/base/block_factorization.h>
#include <wavebound/base/gauss.h>

#include <gtest/gtest.h>

namespace wavebound {
namespace {

TEST(Rows, ProductsAgreeWithEigenForEveryTileSize) {
  for (int n_rows = 1; n_rows <= 13; ++n_rows)
    for (const int width : {1, 2 * lanes, 7 * lanes}) {
      const Matrix a = Matrix::Random(n_rows, 5);
      const Matrix b = Matrix::Random(5, n_rows);
      const Matrix x = Matrix::Random(5, width);
      const RowBuffer operand = to_rows(x, width);
      RowBuffer result = to_rows(Matrix::Random(n_rows, width), width);
      multiply(a, operand.rows(), result.rows());
      multiply_add(a, operand.rows(), result.rows());
      multiply_subtract(b.transpose(), operand.rows(), result.rows());
      EXPECT_TRUE(as_matrix(result.rows(), n_rows, width).isApprox((2 * a - b.transpose()) * x));
    }
}

TEST(BlockFactorization, SolvesARingOfBlocksWithFill) {
  constexpr int n_blocks = 7;
  Graph ring(n_blocks);
  for (int i = 0; i < n_blocks; ++i)
    ring[i] = {(i + 1) % n_blocks, (i + n_blocks - 1) % n_blocks};
  const Elimination elimination(ring);
  const std::vector<int> sizes{3, 1, 9, 4, 6, 2, 11};
  const BlockPattern pattern(sizes, elimination.later);

  const int n = pattern.n_rows();
  Matrix dense = Matrix::Zero(n, n);
  BlockFactorization sparse(pattern);
  for (int node = 0; node < n_blocks; ++node)
    for (const int other : {node, (node + 1) % n_blocks}) {
      const int row = std::min(elimination.position[node], elimination.position[other]);
      const int column = std::max(elimination.position[node], elimination.position[other]);
      Matrix block = Matrix::Random(sizes[row], sizes[column]);
      if (row == column)
        block = block * block.transpose() + 20 * Matrix::Identity(sizes[row], sizes[row]);
      dense.block(pattern.first_row(row), pattern.first_row(column), block.rows(), block.cols()) =
          block;
      for (int i = 0; i < block.rows(); ++i)
        for (int j = 0; j < block.cols(); ++j)
          sparse.block(row, column)[i][j] = block(i, j);
    }
  sparse.factorize();

  const Matrix expected = Matrix::Random(n, 3);
  RowBuffer right_hand_side = to_rows(Matrix(dense.selfadjointView<Eigen::Upper>()) * expected, 3);
  RowBuffer solution(n, 3);
  sparse.solve(right_hand_side.rows(), solution.rows());
  EXPECT_TRUE(as_matrix(solution.rows(), n, 3).isApprox(expected, 1e-12));
}

TEST(GaussRule, IsExactToDegreeTwoNMinusOne) {
  for (int n = 1; n <= 16; ++n)
    for (int alpha = 0; alpha <= 2; ++alpha) {
      double sum = 0;
      for (const auto &[point, weight] : gauss_rule(n, alpha))
        sum += weight * std::pow(point, 2 * n - 1);
      EXPECT_NEAR(sum / std::beta(2 * n, alpha + 1), 1, 1e-12) << n << " " << alpha;
    }
}

} // namespace
} // namespace wavebound
