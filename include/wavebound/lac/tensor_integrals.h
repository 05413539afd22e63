#pragma once

#include <wavebound/lac/rows.h>

#include <array>
#include <vector>

namespace wavebound {

/// Sum-factorised matrices Σₓ test_i(x) field(x) trial_j(x), where the points form a grid and each
/// function is a product of one for each axis. The first axis runs fastest in all of them.
class TensorIntegrals {
public:
  /// For each axis, a row for each point and a column for each function.
  using Tables = std::array<const Matrix *, 3>;

  explicit TensorIntegrals(const int dimension) : dim(dimension) {}

  /// Adds a term to the matrix. All terms need the same numbers of functions.
  void add(const double *field, const Tables &tests, const Tables &trials);

  /// Writes entry (i, j) of the matrix to first[i · down + j · across]. The next term starts anew.
  void store(double *first, std::size_t down, std::size_t across);

private:
  /// The products of the tests and trials along one axis: a row for each point.
  [[nodiscard]] ConstRows pair_up(const Matrix &tests, const Matrix &trials);

  int dim;
  bool is_stored = true;
  std::array<int, 3> n_tests{1, 1, 1};
  std::array<int, 3> n_trials{1, 1, 1};
  std::vector<Pack> pairs;
  /// After summing along each axis.
  std::array<std::vector<Pack>, 3> sums;
};

} // namespace wavebound
