#include <wavebound/base/with_constant.h>
#include <wavebound/lac/compact_matrix.h>

namespace wavebound {

CompactMatrix::CompactMatrix(RowMatrix matrix, const bool look_for_zeros)
    : entries(std::move(matrix)) {
  if (look_for_zeros)
    find_zeros();
}

void CompactMatrix::assign(const MatrixView &matrix, const bool look_for_zeros) {
  copy_matrix(matrix, entries);
  nonzeros.clear();
  row_ends.clear();
  if (look_for_zeros)
    find_zeros();
}

void CompactMatrix::find_zeros() {
  if (entries.size() == 0)
    return;
  // Below the rounding of the cells' shapes.
  constexpr double round_off = 1e-12;
  const Vector in_row = round_off * entries.cwiseAbs().rowwise().maxCoeff();
  const Vector in_column = round_off * entries.cwiseAbs().colwise().maxCoeff();
  row_ends.reserve(entries.rows());
  for (Eigen::Index i = 0; i < entries.rows(); ++i) {
    for (Eigen::Index j = 0; j < entries.cols(); ++j)
      if (!(std::abs(entries(i, j)) <= std::min(in_row[i], in_column[j])))
        nonzeros.push_back({entries(i, j), static_cast<std::size_t>(j)});
    row_ends.push_back(static_cast<unsigned int>(nonzeros.size()));
  }
  // An entry or a row costs about twice what an entry of a dense matrix does.
  if (2 * (nonzeros.size() + row_ends.size()) >= static_cast<std::size_t>(entries.size())) {
    nonzeros = std::vector<Nonzero>();
    row_ends = std::vector<unsigned int>();
  }
}

template <int n_packs>
void CompactMatrix::apply_to_strip(const ConstRows x, const Rows y, const int first_column) const {
  const Nonzero *const first = nonzeros.data();
  const Nonzero *entry = first;
  const double *const operands = x.data + first_column;
  double *result = y.data + first_column;
  for (const unsigned int row_end : row_ends) {
    Pack sum[n_packs] = {};
    for (const Nonzero *const end = first + row_end; entry != end; ++entry) {
#pragma GCC unroll 13
      for (int p = 0; p < n_packs; ++p)
        sum[p] += entry->value * load_pack(operands + entry->column * x.stride + p * lanes);
    }
#pragma GCC unroll 13
    for (int p = 0; p < n_packs; ++p)
      store_pack(result + p * lanes, sum[p]);
    result += y.stride;
  }
}

void CompactMatrix::apply(const ConstRows x, const Rows y) const {
  if (row_ends.empty()) {
    multiply(entries, x, y);
    return;
  }
  // Strips of about equal width, as wide as the registers allow.
  constexpr int most_packs = 13;
  for (int column = 0, n_packs = 0; column < y.width; column += n_packs * lanes) {
    const int rest = (y.width - column) / lanes;
    n_packs = rest / ((rest + most_packs - 1) / most_packs);
    with_constant<1, most_packs>(
        n_packs, [&](auto packs) { apply_to_strip<decltype(packs)::value>(x, y, column); });
  }
}

void CompactMatrix::add_transposed(const ConstRows x, const Rows y) const {
  if (row_ends.empty())
    multiply_add(entries.transpose(), x, y);
  for (std::size_t row = 0, i = 0; row < row_ends.size(); ++row)
    for (; i < row_ends[row]; ++i)
      add_row(nonzeros[i].value, x[row], y[nonzeros[i].column], y.width);
}

std::size_t CompactMatrix::bytes() const {
  return bytes_of(entries) + nonzeros.capacity() * sizeof(Nonzero) +
         row_ends.size() * sizeof(unsigned int);
}

} // namespace wavebound
