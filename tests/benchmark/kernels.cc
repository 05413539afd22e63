// Prints the rates of the main kernels beside this core's peak, which it measures in the same run.

#include <wavebound/base/stopwatch.h>
#include <wavebound/flux/cell_matrices.h>
#include <wavebound/operators/cell_kernels.h>

#include <cstdio>

namespace wavebound {
namespace {

/// In GFlop/s: the best of several trials.
template <typename Work>
double rate(const double flops, const Work &work) {
  const int repetitions = 1 + static_cast<int>(1e9 / flops);
  double best = 0;
  for (int trial = 0; trial < 10; ++trial) {
    const Stopwatch watch;
    for (int i = 0; i < repetitions; ++i)
      work();
    best = std::max(best, flops * repetitions / watch.elapsed() / 1e9);
  }
  return best;
}

double peak_rate() {
  constexpr int n_chains = 12;
  constexpr int length = 10'000;
  volatile double seed = 0.5;
  return rate(2. * lanes * n_chains * length, [&] {
    const Pack factor = Pack{} + seed;
    Pack chains[n_chains];
    for (int c = 0; c < n_chains; ++c)
      chains[c] = factor + c;
    for (int i = 0; i < length; ++i)
#pragma GCC unroll 12
      for (Pack &chain : chains)
        chain = chain * factor + factor;
    Pack sum{};
    for (const Pack &chain : chains)
      sum += chain;
    seed = sum[0] > 0 ? 0.5 : 0.25;
  });
}

double product_rate(const int n_rows, const int n_columns, const int width) {
  const Matrix matrix = Matrix::Random(n_rows, n_columns);
  const RowBuffer x = to_rows(Matrix::Random(n_columns, width), width);
  RowBuffer y(n_rows, width);
  return rate(2. * n_rows * n_columns * width, [&] { multiply(matrix, x.rows(), y.rows()); });
}

CellClass unit_cube() {
  const CellType type{3, false};
  std::array<Point, 8> corners{};
  for (int corner = 0; corner < 8; ++corner)
    corners[corner] = type.corner(corner);
  return {{type, corners.data()}, {}};
}

double hat_product_rate(const int degree, const int width) {
  const Element element({3, false}, degree);
  const RaviartThomas rt(element);
  const HatProducts hats(rt, false);
  const RowBuffer x = to_rows(Matrix::Random(hats.n_moments(), width), width);
  RowBuffer y = x;
  const int n_sweeps = 3 * element.size() + 3 * 2 * rt.n_per_face();
  return rate(2. * (degree + 1) * n_sweeps * width, [&] { hats.apply(0, x.rows(), y.rows()); });
}

double sparse_norm_rate(const int degree, const int width) {
  const Element element({3, false}, degree);
  const CompactMatrix norm = CellCondenser(element).build(unit_cube(), {}).norm;
  const auto n_entries = (norm.dense().array().abs() > 1e-12 * norm.dense().maxCoeff()).count();
  const RowBuffer x = to_rows(Matrix::Random(norm.n_rows(), width), width);
  RowBuffer y = x;
  return rate(2. * n_entries * width, [&] { norm.apply(x.rows(), y.rows()); });
}

/// For each line of n nodes: seven products on its halves, ten splits or merges, and three
/// scalings.
double stiffness_rate(const int degree) {
  const CellClass cube = unit_cube();
  const Element element({3, false}, degree);
  const auto kernels = make_rectangle_kernels(element, CellKernels::Cells(lanes, &cube));
  std::vector<Pack> in(element.size());
  std::vector<Pack> out = in;
  const int n = degree + 1;
  const int odd = n / 2;
  const int even = n - odd;
  return rate((14. * (even * even + odd * odd) + 20 * odd + 3 * n) * n * n * lanes,
              [&] { kernels->apply(CellForm::stiffness, 0, in.data(), out.data()); });
}

} // namespace
} // namespace wavebound

int main() {
  using namespace wavebound;
  const double peak = peak_rate();
  const auto row = [&](const char *name, const double value) {
    std::printf("| %s | %.0f | %.0f %% |\n", name, value, 100 * value / peak);
  };
  std::printf("| kernel | GFlop/s | of peak |\n| --- | --- | --- |\n");
  row("peak: multiply-adds in registers", peak);
  row("patch data, Q2 hexahedron (28 x 54, 64 steps)", product_rate(28, 54, 64));
  row("the same, compressed to 16", product_rate(28, 54, 16));
  row("patch solve, Q4 hexahedron (25 x 25, compressed)", product_rate(25, 25, 16));
  row("patch solve, P2 tetrahedron (6 x 6, 152 steps)", product_rate(6, 6, 152));
  row("hat products, Q4 hexahedron, compressed", hat_product_rate(4, 16));
  row("sparse norm, Q4 hexahedron, compressed", sparse_norm_rate(4, 16));
  row("stiffness, Q2 hexahedron", stiffness_rate(2));
  row("stiffness, Q4 hexahedron", stiffness_rate(4));
}
