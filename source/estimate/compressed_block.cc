#include <wavebound/estimate/compressed_block.h>

#include <Eigen/Eigenvalues>

#include <numeric>

namespace wavebound {
namespace {

/// On the reference cell the mass matrix is at most a multiple of its diagonal.
Vector diagonal_above_mass(const Space &space) {
  const Matrix &mass = space.element().mass();
  const Vector scales = mass.diagonal().cwiseSqrt().cwiseInverse();
  const Eigen::SelfAdjointEigenSolver<Matrix> scaled(
      Matrix(scales.asDiagonal() * mass * scales.asDiagonal()), Eigen::EigenvaluesOnly);
  const Vector of_nodes = scaled.eigenvalues().maxCoeff() * mass.diagonal();

  Vector masses = Vector::Zero(space.layout().size);
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const double largest = space.cell_class(cell).mass_range().upper;
    for (int node = 0; node < of_nodes.size(); ++node)
      masses[space.dofs().of_cell(cell)[node]] += largest * of_nodes[node];
  }
  return masses;
}

/// By Gershgorin's theorem.
Vector diagonal_above_impedance(const Space &space) {
  const Element &element = space.element();
  Vector impedances = Vector::Zero(space.layout().size);
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (int face = 0; face < element.type().n_faces(); ++face) {
      if (!space.absorbs(cell, face))
        continue;
      const Vector sums =
          face_impedance(element, space.cell_class(cell), face, false).cwiseAbs().rowwise().sum();
      for (int i = 0; i < sums.size(); ++i)
        impedances[space.dofs().of_cell(cell)[element.face_nodes(face)[i]]] += sums[i];
    }
  return impedances;
}

} // namespace

CompressedBlock::CompressedBlock(const Space &finite_element_space,
                                 const std::vector<Sequence> &sequences, const bool measure)
    : space(finite_element_space), weights(measure ? space.layout().size : 0, n_norms) {
  if (measure)
    weights << diagonal_above_mass(space), diagonal_above_impedance(space);
  for (const Sequence sequence : sequences)
    fields[sequence] = {};
}

void CompressedBlock::compress(const StepBlock &block, TimeBasis new_basis) {
  time_basis = std::move(new_basis);
  for (auto &[sequence, field] : fields)
    compress(block, sequence, field);
}

void CompressedBlock::compress(const StepBlock &block, const Sequence sequence,
                               Field &field) const {
  const auto n_nodes = static_cast<unsigned int>(space.layout().size);
  const int room = field.coefficients.rows().width;
  if (room < time_basis->size() || room > 2 * time_basis->size()) {
    field.coefficients = {};
    field.coefficients = RowBuffer(n_nodes, time_basis->size());
  }
  const Rows all_kept = field.coefficients.rows().narrowed(time_basis->size());

  constexpr unsigned int nodes_per_piece = 12;
  std::array<unsigned int, nodes_per_piece> nodes{};
  RowBuffer piece(nodes.size(), block.width());
  const Rows steps = piece.rows();
  Matrix squares = Matrix::Zero(steps.width, n_norms);
  for (unsigned int first = 0; first < n_nodes; first += nodes_per_piece) {
    const auto n = static_cast<int>(std::min(nodes_per_piece, n_nodes - first));
    std::iota(nodes.begin(), nodes.end(), first);
    if (block.is_zero_at(nodes.data(), n))
      continue;
    block.gather(sequence, nodes.data(), n, steps);
    const Rows kept = all_kept.from(first);
    time_basis->compress(steps, n, kept);
    if (weights.size() == 0)
      continue;
    multiply_subtract(as_matrix(kept, n, kept.width), time_basis->sequences(), steps);
    for (int i = 0; i < n; ++i)
      for (int norm = 0; norm < n_norms; ++norm)
        if (const double weight = weights(first + i, norm); weight > 0)
          squares.col(norm) += weight * Vector::Map(steps[i], steps.width).cwiseAbs2();
  }
  space.communicator().sum(squares.data(), squares.size());
  field.dropped = squares.topRows(time_basis->n_steps()).cwiseSqrt();
}

ConstRows CompressedBlock::coefficients(const Sequence sequence) const {
  return fields.at(sequence).coefficients.rows().narrowed(time_basis->size());
}

Vector CompressedBlock::dropped(const Sequence sequence, const Norm norm) const {
  const auto field = fields.find(sequence);
  return field != fields.end() ? Vector(field->second.dropped.col(norm))
                               : Vector::Zero(time_basis->n_steps());
}

} // namespace wavebound
