#include <wavebound/base/memory.h>
#include <wavebound/lac/rows.h>

#include <array>

namespace wavebound {
namespace {

enum class Update { assign, add, subtract };

// A tile of the result stays in registers: 24 of AVX-512's 32, or 12 of 16 elsewhere.
constexpr int tile_packs = lanes == 8 ? 4 : 2;
constexpr int tile_rows(const int n_packs) {
  return std::min(6 * tile_packs / n_packs, 10);
}

template <Update update, int n_rows, int n_packs>
void multiply_tile(const MatrixView &a, const double *entry, const double *x,
                   const std::size_t x_stride, double *y, const std::size_t y_stride) {
  Pack sum[n_rows][n_packs];
#pragma GCC unroll 10
  for (int r = 0; r < n_rows; ++r)
#pragma GCC unroll 4
    for (int p = 0; p < n_packs; ++p)
      sum[r][p] = update == Update::assign ? Pack{} : load_pack(y + r * y_stride + p * lanes);

  for (int k = 0; k < a.n_columns; ++k, entry += a.column_stride, x += x_stride) {
    Pack operand[n_packs];
#pragma GCC unroll 4
    for (int p = 0; p < n_packs; ++p)
      operand[p] = load_pack(x + p * lanes);
#pragma GCC unroll 10
    for (int r = 0; r < n_rows; ++r) {
      const double factor = entry[r * a.row_stride];
#pragma GCC unroll 4
      for (int p = 0; p < n_packs; ++p)
        sum[r][p] = update == Update::subtract ? sum[r][p] - factor * operand[p]
                                               : sum[r][p] + factor * operand[p];
    }
  }

#pragma GCC unroll 10
  for (int r = 0; r < n_rows; ++r)
#pragma GCC unroll 4
    for (int p = 0; p < n_packs; ++p)
      store_pack(y + r * y_stride + p * lanes, sum[r][p]);
}

template <Update update, int n_packs, std::size_t... n_rows>
constexpr auto tiles_by_height(std::index_sequence<n_rows...> /*heights*/) {
  return std::array{&multiply_tile<update, n_rows + 1, n_packs>...};
}

template <Update update, int n_packs>
void multiply_strip(const MatrixView &a, const ConstRows &x, const Rows &y, const int column) {
  constexpr int most_rows = tile_rows(n_packs);
  static constexpr auto tiles =
      tiles_by_height<update, n_packs>(std::make_index_sequence<most_rows>());
  for (int row = 0, height = 0; row < a.n_rows; row += height) {
    // A low tile cannot hide the latency of its sums, so the last two share their rows.
    const int rest = a.n_rows - row;
    height = rest <= most_rows ? rest : std::min((rest + 1) / 2, most_rows);
    tiles[height - 1](a, a.data + row * a.row_stride, x.data + column, x.stride, y[row] + column,
                      y.stride);
  }
}

template <Update update>
void multiply_all(const MatrixView &a, const ConstRows &x, const Rows &y) {
  int column = 0;
  for (; column + tile_packs * lanes <= y.width; column += tile_packs * lanes)
    multiply_strip<update, tile_packs>(a, x, y, column);
  if (column + 3 * lanes == y.width) {
    multiply_strip<update, 3>(a, x, y, column);
    return;
  }
  for (; column + 2 * lanes <= y.width; column += 2 * lanes)
    multiply_strip<update, 2>(a, x, y, column);
  if (column < y.width)
    multiply_strip<update, 1>(a, x, y, column);
}

} // namespace

RowBuffer::RowBuffer(const std::size_t n_rows, const int n_columns, const bool may_widen)
    : width(padded(n_columns)), stride(width + (may_widen && width % 64 == 0 ? 8 : 0)) {
  const std::size_t n_packs = n_rows * stride / lanes + padded(16) / lanes;
  packs.reserve(n_packs);
  prefer_huge_pages(packs.data(), n_packs * sizeof(Pack));
  packs.resize(n_packs);
}

void copy_matrix(const MatrixView &from, RowMatrix &to) {
  const int n = from.n_columns;
  to.resize(from.n_rows, n);
  for (int row = 0; row < from.n_rows; ++row) {
    const double *x = from.data + row * from.row_stride;
    double *y = to.data() + static_cast<std::size_t>(row) * n;
    if (n < lanes)
      std::copy_n(x, n, y);
    // The last pack overlaps the one before it.
    for (int i = 0; i < n && n >= lanes; i += lanes)
      store_pack(y + std::min(i, n - lanes), load_pack(x + std::min(i, n - lanes)));
  }
}

void multiply(const MatrixView &a, const ConstRows x, const Rows y) {
  multiply_all<Update::assign>(a, x, y);
}

void multiply_add(const MatrixView &a, const ConstRows x, const Rows y) {
  multiply_all<Update::add>(a, x, y);
}

void multiply_subtract(const MatrixView &a, const ConstRows x, const Rows y) {
  multiply_all<Update::subtract>(a, x, y);
}

} // namespace wavebound
