#include <wavebound/lac/block_factorization.h>
#include <wavebound/lac/compact_matrix.h>
#include <wavebound/lac/gauss.h>
#include <wavebound/lac/kronecker_product.h>
#include <wavebound/lac/tensor_integrals.h>

#include <gtest/gtest.h>

namespace wavebound {
namespace {

TEST(Rows, ProductsAgreeWithEigenForEveryTileSize) {
  for (int n_rows = 1; n_rows <= 23; ++n_rows)
    for (const int width : {1, 2 * lanes, 3 * lanes, 7 * lanes}) {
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

TEST(CompactMatrix, SkipsRoundOffButNotRowsOrColumnsInOtherUnits) {
  Matrix exact = Matrix::Identity(20, 20);
  exact.diagonal(3).setRandom();
  exact.row(5) *= 1e-20;
  exact.col(11) *= 1e-20;
  RowMatrix noisy = exact;
  noisy(0, 19) = 1e-14;
  const CompactMatrix matrix(noisy, true);

  for (int n_packs = 3; n_packs <= 7; ++n_packs) {
    const int width = std::max(n_packs * lanes, 20);
    const RowBuffer identity = to_rows(Matrix::Identity(20, width), width);
    RowBuffer result = to_rows(Matrix::Random(20, width), width);
    matrix.apply(identity.rows(), result.rows());
    EXPECT_EQ(as_matrix(result.rows(), 20, width), exact * Matrix::Identity(20, width));
    matrix.add_transposed(identity.rows(), result.rows());
    EXPECT_EQ(as_matrix(result.rows(), 20, 20), exact + exact.transpose());
  }
}

/// The index of the first factor runs fastest.
Matrix kronecker(const std::vector<Matrix> &factors) {
  Matrix product = Matrix::Ones(1, 1);
  for (const Matrix &factor : factors) {
    const Matrix inner = product;
    product = Matrix::NullaryExpr(inner.rows() * factor.rows(), inner.cols() * factor.cols(),
                                  [&](const auto i, const auto j) {
                                    return factor(i / inner.rows(), j / inner.cols()) *
                                           inner(i % inner.rows(), j % inner.cols());
                                  });
  }
  return product;
}

TEST(KroneckerProduct, AgreesWithTheWholeMatrix) {
  std::vector<Matrix> factors;
  for (const auto &[n_rows, n_columns] : {std::pair(2, 3), {11, 12}, {9, 10}, {2, 2}, {0, 0}}) {
    const Matrix whole = kronecker(factors);
    const Matrix x = Matrix::Random(whole.cols(), 3 * lanes);
    RowBuffer y(whole.cols(), 3 * lanes);
    KroneckerProduct(factors).apply(to_rows(x, 3 * lanes).rows(), y.rows());
    EXPECT_TRUE(as_matrix(y.rows(), whole.rows(), x.cols()).isApprox(whole * x)) << factors.size();
    factors.emplace_back(Matrix::Random(n_rows, n_columns));
  }
}

TEST(KroneckerProduct, UsesPatternsWithoutChangingTheResult) {
  for (int n = 2; n <= 10; ++n) {
    Matrix mirrored = Matrix::Random(n, n);
    Matrix checkered = Matrix::Random(n, n);
    for (int j = 0; j < n; ++j) {
      mirrored.row(j) += ((j % 2 == 0 ? 1 : -1) * mirrored.row(j).reverse()).eval();
      for (int i = j % 2; i < n; i += 2)
        checkered(j, i) *= i == j ? 1 : 0;
    }
    const std::vector factors{mirrored, checkered};
    const Matrix whole = kronecker(factors);
    const Matrix x = Matrix::Random(whole.cols(), lanes);
    RowBuffer y(whole.cols(), lanes);
    KroneckerProduct(factors).apply(to_rows(x, lanes).rows(), y.rows());
    EXPECT_TRUE(as_matrix(y.rows(), whole.rows(), lanes).isApprox(whole * x)) << n;
  }
}

TEST(TensorIntegrals, AgreeWithPlainSums) {
  constexpr int n_points = 5;
  std::vector<Matrix> tests;
  std::vector<Matrix> trials;
  for (int dim = 1; dim <= 3; ++dim) {
    tests.emplace_back(Matrix::Random(n_points, 2 + dim));
    trials.emplace_back(Matrix::Random(n_points, 5 - dim));
    TensorIntegrals::Tables left{};
    TensorIntegrals::Tables right{};
    for (int d = 0; d < dim; ++d) {
      left[d] = &tests[d];
      right[d] = &trials[d];
    }
    TensorIntegrals sums(dim);
    for (int round = 0; round < 2; ++round) {
      const Matrix fields = Matrix::Random(kronecker(tests).rows(), 2);
      const Matrix expected =
          kronecker(tests).transpose() * fields.rowwise().sum().asDiagonal() * kronecker(trials);
      sums.add(fields.col(0).data(), left, right);
      sums.add(fields.col(1).data(), left, right);
      Matrix result(expected.rows(), expected.cols());
      sums.store(result.data(), 1, result.rows());
      EXPECT_TRUE(result.isApprox(expected)) << dim;
    }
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
  BlockFactorization sparse;
  sparse.reset(pattern);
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
