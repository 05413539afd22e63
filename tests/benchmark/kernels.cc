// Prints the rates of the main kernels beside this core's peak, which it measures in the same run.

#include <wavebound/base/rows.h>
#include <wavebound/base/stopwatch.h>
#include <wavebound/solver/cell_kernels.h>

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

/// Seven sweeps along lines of n nodes.
double stiffness_rate(const int degree) {
  const CellType type{3, false};
  std::array<Point, 8> corners{};
  for (int corner = 0; corner < 8; ++corner)
    corners[corner] = type.corner(corner);
  const CellClass cube{{type, corners.data()}, {}};
  const Element element(type, degree);
  const auto kernels = make_rectangle_kernels(element, CellKernels::Cells(lanes, &cube));
  std::vector<Pack> in(element.size());
  std::vector<Pack> out = in;
  return rate(7. * (2 * degree + 1) * element.size() * lanes,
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
  row("lift, Q4 hexahedron (274 x 275, 64 steps)", product_rate(274, 275, 64));
  row("lift, Q4 hexahedron, compressed to 16", product_rate(274, 275, 16));
  row("patch solve, P2 tetrahedron (6 x 6, 128 steps)", product_rate(6, 6, 128));
  row("stiffness, Q2 hexahedron", stiffness_rate(2));
  row("stiffness, Q4 hexahedron", stiffness_rate(4));
}
