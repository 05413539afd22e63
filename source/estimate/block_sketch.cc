#include <wavebound/base/hash.h>
#include <wavebound/estimate/block_sketch.h>

#include <limits>

namespace wavebound {
namespace {

/// Adds the displacements of nodes, each with a random sign, to one of a few rows.
class Buckets {
public:
  Buckets(const Space &finite_element_space, const StepBlock &block, const int n_buckets)
      : space(finite_element_space), steps(block.displacements()), n_rows(n_buckets),
        n_columns(block.intervals().n_columns() + 2), sums(n_rows, n_columns) {}

  /// `part` tells apart the sums in which one node of a cell is.
  void add(const std::size_t cell, const int part, const int node, const double weight) {
    const std::uint64_t hash = mix(space.cell_seed(cell, part), node);
    add_row((hash & 1) != 0 ? weight : -weight, steps[space.dofs().of_cell(cell)[node]] - 1,
            sums.rows()[(hash >> 1) % n_rows], sums.rows().width);
  }

  /// Over all ranks. The columns are the steps from −1 to n_columns().
  [[nodiscard]] Matrix total() const {
    Matrix result = as_matrix(sums.rows(), n_rows, n_columns);
    space.communicator().sum(result.data(), result.size());
    return result;
  }

private:
  const Space &space;
  ConstRows steps;
  int n_rows, n_columns;
  RowBuffer sums;
};

Matrix sketch_cells(const Space &space, const StepBlock &block) {
  Buckets buckets(space, block, block.intervals().n_columns());
  const int n = space.element().size();
  const double share = space.element().mass().sum() / n;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    if (block.is_zero_on(cell))
      continue;
    const double weight = std::sqrt(share * space.cell_class(cell).mass_range().upper);
    for (int node = 0; node < n; ++node)
      buckets.add(cell, 0, node, weight);
  }
  return buckets.total();
}

Matrix sketch_absorbing_faces(const Space &space, const StepBlock &block) {
  Buckets buckets(space, block, block.intervals().n_columns());
  const Element &element = space.element();
  const double share = element.face().mass().sum() / element.face().size();
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (int face = 0; face < element.type().n_faces(); ++face)
      if (space.absorbs(cell, face)) {
        const CellClass &properties = space.cell_class(cell);
        const double weight = std::sqrt(share * properties.material.impedance() *
                                        properties.largest_face_measure(face));
        for (const int node : element.face_nodes(face))
          buckets.add(cell, 1 + face, node, weight);
      }
  return buckets.total();
}

Matrix second_differences(const Matrix &steps) {
  const Eigen::Index n = steps.cols() - 2;
  return steps.leftCols(n) - 2 * steps.middleCols(1, n) + steps.rightCols(n);
}

double damped_root_mean_square(const Matrix &steps, const double decay_per_step) {
  const auto n = static_cast<double>(steps.cols());
  const Vector weights =
      Eigen::ArrayXd::LinSpaced(steps.cols(), 0, -decay_per_step * (n - 1)).exp();
  return (steps * weights.asDiagonal()).norm() / std::sqrt(n);
}

} // namespace

BlockSketch::BlockSketch(const Space &space, const StepBlock &block, const Load &load,
                         const bool with_boundary)
    : comm(space.communicator()), width(block.width()), time_step(block.time_step()),
      sources(load.shape_products().diagonal().cwiseSqrt().asDiagonal() *
              load.coefficients(block.intervals())) {
  const Eigen::Index n = sources.cols();
  const Matrix in_cells = sketch_cells(space, block);
  solutions = in_cells.middleCols(1, n);
  accelerations = second_differences(in_cells) / (time_step * time_step);
  const Matrix on_faces = with_boundary ? sketch_absorbing_faces(space, block) : Matrix(0, n + 2);
  boundary_solutions = on_faces.middleCols(1, n);
  boundary_velocities = (on_faces.rightCols(n) - on_faces.leftCols(n)) / (2 * time_step);
}

double BlockSketch::acceleration(const double damping) const {
  return damped_root_mean_square(accelerations, damping * time_step);
}

double BlockSketch::second_difference(const double damping) const {
  return damped_root_mean_square(second_differences(accelerations), damping * time_step);
}

std::optional<TimeBasis> BlockSketch::find_basis(const Tolerances &allowed) const {
  constexpr double tiny = std::numeric_limits<double>::min();
  constexpr double round_off = 1e-14;
  const Eigen::Index n = sources.cols();
  const double size = std::hypot(accelerations.norm(), sources.norm());
  // Y is smoother than A, so the same share of it takes at most two more sequences.
  const double share = std::min(allowed.acceleration * std::sqrt(n) / (size + tiny), 1e-4);

  Matrix samples(0, n);
  const auto add = [&](const Matrix &rows, const double left) {
    samples.conservativeResize(samples.rows() + rows.rows(), n);
    samples.bottomRows(rows.rows()) = rows / (std::max(left, round_off * rows.norm()) + tiny);
  };
  add(sources, round_off * size);
  add(accelerations, allowed.acceleration * std::sqrt(n));
  add(solutions, share * solutions.norm());
  add(boundary_velocities, allowed.boundary_velocity * std::sqrt(n));
  add(boundary_solutions, allowed.boundary_solution * std::sqrt(n));

  // The root decides, since the ranks' sums may differ in their last digit.
  const Matrix found = comm.is_root() ? spanning_sequences(samples, width / 2) : Matrix();
  const std::vector<double> entries =
      comm.gather_all(std::vector(found.data(), found.data() + found.size()));
  if (entries.empty())
    return std::nullopt;
  return TimeBasis(Matrix::Map(entries.data(), n, static_cast<Eigen::Index>(entries.size()) / n),
                   width);
}

} // namespace wavebound
