#include <wavebound/solver/vertex_multigrid.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Eigen/SparseCore>

#include <Epetra_Vector.h>

namespace wavebound {
namespace {

using Index = dealii::types::global_dof_index;

using Interpolation = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The vertices that neither hang nor lie on the Dirichlet boundary, numbered over all ranks.
class FreeVertices {
public:
  /// The value of a vertex's hat function at a corner.
  struct Term {
    int corner;
    /// In `indices`.
    std::size_t vertex;
    unsigned int position;
    double weight;
  };

  explicit FreeVertices(const Space &finite_element_space)
      : space(finite_element_space), numbers(space.layout().zero()) {
    for (int corner = 0; corner < space.cell_type().n_corners(); ++corner) {
      const int node = space.element().node_at(space.cell_type().corner(corner));
      for (std::size_t c = 0; c < space.n_cells(); ++c)
        if ((space.cell(c).hanging_corners >> corner & 1) == 0)
          positions[space.cell(c).vertices[corner]] = space.dofs().of_cell(c)[node];
    }
    for (const auto &[vertex, position] : positions)
      if (position < space.layout().n_owned)
        owned.push_back(position);
    std::sort(owned.begin(), owned.end());

    // Counted from 1, which leaves 0 for the Dirichlet nodes.
    first = static_cast<Index>(space.communicator().sum_below(owned.size()));
    for (std::size_t i = 0; i < owned.size(); ++i)
      numbers[owned[i]] = static_cast<double>(first + i + 1);
    space.dofs().expand_with_halo({numbers.data(), 1, 1});
  }

  void move_to(const std::size_t cell) {
    indices.clear();
    terms.clear();
    for (int corner = 0; corner < space.cell_type().n_corners(); ++corner)
      space.cell(cell).for_each_hat(corner, [&](const GlobalDof vertex, const double weight) {
        const unsigned int position = positions.at(vertex);
        if (numbers[position] == 0)
          return;
        const Index index = static_cast<Index>(numbers[position]) - 1;
        const std::size_t place =
            std::find(indices.begin(), indices.end(), index) - indices.begin();
        if (place == indices.size())
          indices.push_back(index);
        terms.push_back({corner, place, position, weight});
      });
  }

  /// The positions of this rank's, and the number of the first.
  std::vector<unsigned int> owned;
  Index first = 0;

  /// On the cell at hand.
  std::vector<Index> indices;
  std::vector<Term> terms;

private:
  const Space &space;
  std::unordered_map<GlobalDof, unsigned int> positions;
  Vector numbers;
};

void allocate_stiffness(const Space &space, FreeVertices &vertices,
                        dealii::TrilinosWrappers::SparseMatrix &matrix) {
  const Communicator &comm = space.communicator();
  const auto n_owned = static_cast<Index>(vertices.owned.size());
  dealii::IndexSet owned(static_cast<Index>(comm.sum(n_owned)));
  owned.add_range(vertices.first, vertices.first + n_owned);

  std::vector<Index> others;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    vertices.move_to(c);
    std::copy_if(vertices.indices.begin(), vertices.indices.end(), std::back_inserter(others),
                 [&](const Index index) { return index - vertices.first >= n_owned; });
  }
  std::sort(others.begin(), others.end());
  dealii::IndexSet touched = owned;
  touched.add_indices(others.begin(), std::unique(others.begin(), others.end()));

  dealii::DynamicSparsityPattern pattern(touched);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    vertices.move_to(c);
    std::sort(vertices.indices.begin(), vertices.indices.end());
    for (const Index row : vertices.indices)
      pattern.add_entries(row, vertices.indices.begin(), vertices.indices.end(), true);
  }
  dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, comm.get(), touched);
  matrix.reinit(owned, owned, pattern, comm.get());
}

void assemble_stiffness(const Space &space, FreeVertices &vertices,
                        dealii::TrilinosWrappers::SparseMatrix &matrix) {
  const Element linear(space.cell_type(), 1);
  Matrix stiffness;
  std::vector<double> entries;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    if (c == 0 || space.class_index(c) != space.class_index(c - 1))
      stiffness = cell_stiffness(linear, space.cell_class(c));
    vertices.move_to(c);
    const std::size_t n = vertices.indices.size();
    entries.assign(n * n, 0);
    for (const auto &row : vertices.terms)
      for (const auto &column : vertices.terms)
        entries[row.vertex * n + column.vertex] +=
            row.weight * column.weight * stiffness(column.corner, row.corner);
    for (std::size_t row = 0; row < n; ++row)
      matrix.add(vertices.indices[row], n, vertices.indices.data(), &entries[row * n], false);
  }
  matrix.compress(dealii::VectorOperation::add);
}

/// From values at the vertices' positions to the owned unknowns.
Interpolation make_interpolation(const Space &space, FreeVertices &vertices) {
  const Element &element = space.element();
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<bool> is_done(space.layout().n_owned);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    vertices.move_to(c);
    for (int node = 0; node < element.size(); ++node) {
      const unsigned int position = space.dofs().of_cell(c)[node];
      if (position >= is_done.size() || is_done[position])
        continue;
      is_done[position] = true;
      const auto hats = hat_values(element.type(), element.nodes()[node]);
      for (const auto &term : vertices.terms)
        if (hats[term.corner] > 1e-12)
          entries.emplace_back(position, term.position, hats[term.corner] * term.weight);
    }
  }
  Interpolation matrix(space.layout().n_owned, space.layout().size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

} // namespace

struct VertexMultigrid::Cycle {
  Cycle(const Space &space, FreeVertices &vertices)
      : positions(vertices.owned), interpolation(make_interpolation(space, vertices)),
        at_nodes(space.layout().zero()), residual(positions.size()), correction(positions.size()) {
    allocate_stiffness(space, vertices, matrix);
    assemble_stiffness(space, vertices, matrix);
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.aggregation_threshold = 0.01;
    multigrid.initialize(matrix, settings);
  }

  std::vector<unsigned int> positions;
  Interpolation interpolation;
  dealii::TrilinosWrappers::SparseMatrix matrix;
  dealii::TrilinosWrappers::PreconditionAMG multigrid;
  Vector at_nodes, residual, correction;
};

VertexMultigrid::VertexMultigrid(const Space &finite_element_space) : space(finite_element_space) {
  FreeVertices vertices(space);
  if (space.communicator().any(!vertices.owned.empty()))
    cycle = std::make_unique<Cycle>(space, vertices);
}

VertexMultigrid::~VertexMultigrid() = default;

void VertexMultigrid::correct(const Vector &residual, Vector &x) {
  if (!cycle)
    return;
  const Eigen::Index n = space.layout().n_owned;
  Vector &at_nodes = cycle->at_nodes;
  at_nodes.noalias() = cycle->interpolation.transpose() * residual.head(n);
  space.dofs().condense_with_halo({at_nodes.data(), 1, 1});
  for (Eigen::Index i = 0; i < cycle->residual.size(); ++i)
    cycle->residual[i] = at_nodes[cycle->positions[i]];

  const Epetra_Map &map = cycle->matrix.trilinos_matrix().RowMap();
  const Epetra_Vector in(View, map, cycle->residual.data());
  Epetra_Vector out(View, map, cycle->correction.data());
  cycle->multigrid.trilinos_operator().ApplyInverse(in, out);

  for (Eigen::Index i = 0; i < cycle->correction.size(); ++i)
    at_nodes[cycle->positions[i]] = cycle->correction[i];
  space.dofs().expand_with_halo({at_nodes.data(), 1, 1});
  x.head(n).noalias() += cycle->interpolation * at_nodes;
}

} // namespace wavebound
