#include <wavebound/base/hash.h>
#include <wavebound/estimate/block_sketch.h>

#include <limits>

namespace wavebound {
namespace {

/// Adds the steps of each cell's nodes, weighted by their mass and with a random sign, to one of a
/// few rows. The columns are the steps from −1 to n_columns().
Matrix sketch_displacements(const Space &space, const StepBlock &block) {
  constexpr std::uint64_t seed = 3;
  const int n_columns = block.intervals().n_columns() + 2;
  const int n_buckets = block.intervals().n_columns();
  RowBuffer buckets(n_buckets, n_columns);
  const Rows sums = buckets.rows();
  const ConstRows steps = block.displacements();
  const int n = space.element().size();
  const double node_volume = space.element().mass().sum() / n;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const double weight = std::sqrt(space.cell_class(cell).mass_range().upper * node_volume);
    const std::uint64_t of_cell = space.cell_seed(cell, seed);
    for (int node = 0; node < n; ++node) {
      const std::uint64_t hash = mix(of_cell, node);
      add_row((hash & 1) != 0 ? weight : -weight, steps[space.dofs().of_cell(cell)[node]] - 1,
              sums[(hash >> 1) % n_buckets], sums.width);
    }
  }
  Matrix sketch = as_matrix(sums, n_buckets, n_columns);
  space.communicator().sum(sketch.data(), sketch.size());
  return sketch;
}

Matrix second_differences(const Matrix &steps) {
  const Eigen::Index n = steps.cols() - 2;
  return steps.leftCols(n) - 2 * steps.middleCols(1, n) + steps.rightCols(n);
}

double root_mean_square(const Matrix &steps) {
  return steps.norm() / std::sqrt(steps.cols());
}

} // namespace

BlockSketch::BlockSketch(const Space &space, const StepBlock &block, const Load &load)
    : comm(space.communicator()), width(block.width()),
      sources(load.shape_products().diagonal().cwiseSqrt().asDiagonal() *
              load.coefficients(block.intervals())) {
  const Matrix steps = sketch_displacements(space, block);
  solutions = steps.middleCols(1, sources.cols());
  accelerations = second_differences(steps) / std::pow(block.time_step(), 2);
}

double BlockSketch::acceleration() const {
  return root_mean_square(accelerations);
}

double BlockSketch::second_difference() const {
  return root_mean_square(second_differences(accelerations));
}

std::optional<TimeBasis> BlockSketch::find_basis(const double allowed) const {
  constexpr double tiny = std::numeric_limits<double>::min();
  constexpr double round_off = 1e-14;
  const double size = std::hypot(accelerations.norm(), sources.norm());
  const double left = std::max(allowed * std::sqrt(sources.cols()), round_off * size) + tiny;
  // Y is smoother than A, so the same share of it takes at most two more sequences.
  const double share = std::min(left / (size + tiny), 1e-4);

  // The root decides, since the ranks' sums may differ in their last digit.
  std::vector<double> entries;
  if (comm.is_root()) {
    Matrix samples(2 * solutions.rows() + sources.rows(), sources.cols());
    samples << accelerations / left, solutions / (share * solutions.norm() + tiny),
        sources / (round_off * size + tiny);
    const Matrix found = spanning_sequences(samples, width / 2);
    entries.assign(found.data(), found.data() + found.size());
  }
  entries = comm.gather_all(entries);
  if (entries.empty())
    return std::nullopt;
  const Eigen::Index n_sequences = static_cast<Eigen::Index>(entries.size()) / sources.cols();
  return TimeBasis(Matrix::Map(entries.data(), sources.cols(), n_sequences), width);
}

} // namespace wavebound
