#include <wavebound/base/hash.h>
#include <wavebound/estimate/block_view.h>

namespace wavebound {
namespace {

/// The displacement itself only enters the solution's norm.
constexpr double displacement_tolerance = 1e-4;

/// Adds each node's steps, weighted by its mass and with a random sign, to one of a few rows. That
/// keeps the span and, roughly, the norms (Clarkson and Woodruff's count sketch). The columns are
/// the steps from −1 to n_columns().
Matrix sketch(const Space &space, const StepBlock &block) {
  const int n_columns = block.intervals().n_columns() + 2;
  const int n_buckets = 2 * block.width();
  RowBuffer buckets(n_buckets, n_columns);
  const Rows sums = buckets.rows();
  const ConstRows steps = block.displacements();
  const int n = space.element().size();
  const double nodes_per_volume = static_cast<double>(space.layout().size) /
                                  static_cast<double>(space.n_cells()) *
                                  std::pow(space.element().constant_mode(), 2);
  std::vector<bool> seen(space.layout().size);
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const CellClass &properties = space.cell_class(cell);
    const double weight = std::sqrt(properties.material.density *
                                    properties.geometry.max_determinant() / nodes_per_volume);
    for (int node = 0; node < n; ++node)
      if (const unsigned int position = space.dofs().of_cell(cell)[node]; !seen[position]) {
        seen[position] = true;
        const std::uint64_t hash = mix(0, position);
        add_row((hash & 1) != 0 ? weight : -weight, steps[position] - 1,
                sums[(hash >> 1) % n_buckets], sums.width);
      }
  }
  return Matrix::NullaryExpr(n_buckets, n_columns, [&](auto i, auto j) { return sums[i][j]; });
}

} // namespace

BlockView::BlockView(const Space &finite_element_space, const StepBlock &steps, const Load &load,
                     const std::optional<double> tolerance)
    : space(finite_element_space), block(steps) {
  const Matrix wavelets = load.coefficients(block.intervals());
  coefficients = to_rows(wavelets, block.width());
  if (tolerance && space.n_owned_cells() > 0)
    find_basis(load, wavelets, *tolerance);
  if (!time_basis)
    return;
  RowBuffer compressed(wavelets.rows(), width());
  time_basis->compress(coefficients.rows(), static_cast<int>(wavelets.rows()), compressed.rows());
  coefficients = std::move(compressed);
  scratch = RowBuffer(space.element().size(), block.width());
}

void BlockView::find_basis(const Load &load, const Matrix &wavelets, const double tolerance) {
  const Matrix all = sketch(space, block);
  const Eigen::Index n = wavelets.cols();
  const auto u = all.middleCols(1, n);
  const Matrix a = (all.leftCols(n) - 2 * u + all.rightCols(n)) / std::pow(block.time_step(), 2);
  square = a.squaredNorm();
  const Matrix f = load.shape_products().diagonal().cwiseSqrt().asDiagonal() * wavelets;

  constexpr double tiny = std::numeric_limits<double>::min();
  const double allowed = tolerance * std::max(a.norm(), 1e-6 * f.norm()) + tiny;
  Matrix samples(2 * a.rows() + f.rows(), n);
  samples << a / allowed, f / allowed, u / (displacement_tolerance * u.norm() + tiny);
  time_basis = TimeBasis::find(samples, block.width() / 2, block.width());
}

void BlockView::gather(const Gather field, const std::size_t cell, const Rows values) {
  (block.*field)(cell, time_basis ? scratch.rows() : values);
  if (time_basis)
    time_basis->compress(scratch.rows(), space.element().size(), values);
}

} // namespace wavebound
