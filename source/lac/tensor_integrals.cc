#include <wavebound/base/with_constant.h>
#include <wavebound/lac/tensor_integrals.h>

namespace wavebound {
namespace {

Rows make_room(std::vector<Pack> &storage, const std::size_t n_rows, const int width) {
  storage.resize(std::max(storage.size(), n_rows * width / lanes));
  return {reinterpret_cast<double *>(storage.data()), static_cast<std::size_t>(width), width};
}

} // namespace

ConstRows TensorIntegrals::pair_up(const Matrix &tests, const Matrix &trials) {
  const auto n_pairs = static_cast<int>(tests.cols() * trials.cols());
  const Rows rows = make_room(pairs, tests.rows(), padded(n_pairs));
  for (Eigen::Index q = 0; q < tests.rows(); ++q) {
    double *pair = rows[q];
    store_pack(pair + rows.width - lanes, Pack{});
    for (Eigen::Index i = 0; i < tests.cols(); ++i)
      for (Eigen::Index j = 0; j < trials.cols(); ++j)
        *pair++ = tests(q, i) * trials(q, j);
  }
  return rows;
}

void TensorIntegrals::add(const double *field, const Tables &tests, const Tables &trials) {
  const auto n_points = static_cast<int>(tests[0]->rows());
  Rows summed;
  for (int axis = 0; axis < dim; ++axis) {
    n_tests[axis] = static_cast<int>(tests[axis]->cols());
    n_trials[axis] = static_cast<int>(trials[axis]->cols());
    const int n_pairs = n_tests[axis] * n_trials[axis];
    const int n_lines = power(n_points, dim - 1 - axis);
    const ConstRows products = pair_up(*tests[axis], *trials[axis]);
    const auto apply = axis + 1 == dim && !is_stored ? multiply_add : multiply;
    if (axis == 0) {
      summed = make_room(sums[0], n_lines, products.width);
      apply({field, n_lines, n_points, static_cast<std::size_t>(n_points), 1}, products, summed);
      continue;
    }
    const Rows next = make_room(sums[axis], n_lines, n_pairs * summed.width);
    for (std::size_t line = 0; line < static_cast<std::size_t>(n_lines); ++line)
      apply({products.data, n_pairs, n_points, 1, products.stride}, summed.from(line * n_points),
            {next[line], summed.stride, summed.width});
    summed = next;
  }
  is_stored = false;
}

void TensorIntegrals::store(double *first, const std::size_t down, const std::size_t across) {
  const auto [a0, a1, a2] = n_tests;
  const auto [b0, b1, b2] = n_trials;
  const auto *entries = reinterpret_cast<const double *>(sums[dim - 1].data());
  for (int i2 = 0; i2 < a2; ++i2)
    for (int j2 = 0; j2 < b2; ++j2)
      for (int i1 = 0; i1 < a1; ++i1)
        for (int j1 = 0; j1 < b1; ++j1, entries += padded(a0 * b0)) {
          double *block = first + down * a0 * (i2 * a1 + i1) + across * b0 * (j2 * b1 + j1);
          for (int i0 = 0; i0 < a0; ++i0)
            for (int j0 = 0; j0 < b0; ++j0)
              block[i0 * down + j0 * across] = entries[i0 * b0 + j0];
        }
  is_stored = true;
}

} // namespace wavebound
