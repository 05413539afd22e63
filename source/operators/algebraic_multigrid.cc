#include <wavebound/operators/algebraic_multigrid.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Eigen/SparseCore>

#include <Epetra_Vector.h>
#include <numeric>

namespace wavebound {
namespace {

using Index = dealii::types::global_dof_index;

using Interpolation = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The unknowns of the subspace, numbered over all ranks. They are some of those of the space.
class Subspace {
public:
  /// The value of an unknown's basis function at a node of the subspace's element.
  struct Term {
    int node;
    /// In `indices`.
    std::size_t unknown;
    unsigned int position;
    double weight;
  };

  Subspace(const Space &finite_element_space, const bool all_nodes)
      : is_whole(all_nodes), element(finite_element_space.cell_type(),
                                     is_whole ? finite_element_space.element().degree() : 1),
        space(finite_element_space), numbers(space.layout().zero()) {
    if (is_whole) {
      owned.resize(space.layout().n_owned);
      std::iota(owned.begin(), owned.end(), 0);
    } else {
      find_vertices();
    }
    // Counted from 1, which leaves 0 for the Dirichlet nodes.
    first = static_cast<Index>(space.communicator().sum_below(owned.size()));
    for (std::size_t i = 0; i < owned.size(); ++i)
      numbers[owned[i]] = static_cast<double>(first + i + 1);
    space.dofs().expand_with_halo({numbers.data(), 1, 1});
  }

  void move_to(const std::size_t cell) {
    indices.clear();
    terms.clear();
    for (int node = 0; node < element.size(); ++node)
      if (is_whole)
        space.dofs().for_each_master(
            space.dofs().of_cell(cell)[node],
            [&](const unsigned int position, const double weight) { add(node, position, weight); });
      else
        space.cell(cell).for_each_hat(node, [&](const GlobalDof vertex, const double weight) {
          add(node, vertices.at(vertex), weight);
        });
  }

  bool is_whole;
  Element element;

  /// The positions of this rank's unknowns, and the number of the first.
  std::vector<unsigned int> owned;
  Index first = 0;

  /// On the cell at hand.
  std::vector<Index> indices;
  std::vector<Term> terms;

private:
  void find_vertices() {
    for (int corner = 0; corner < element.size(); ++corner) {
      const int node = space.element().node_at(element.nodes()[corner]);
      for (std::size_t c = 0; c < space.n_cells(); ++c)
        if ((space.cell(c).hanging_corners >> corner & 1) == 0)
          vertices[space.cell(c).vertices[corner]] = space.dofs().of_cell(c)[node];
    }
    for (const auto &[vertex, position] : vertices)
      if (position < space.layout().n_owned)
        owned.push_back(position);
    std::sort(owned.begin(), owned.end());
  }

  void add(const int node, const unsigned int position, const double weight) {
    if (numbers[position] == 0)
      return;
    const Index index = static_cast<Index>(numbers[position]) - 1;
    const std::size_t unknown = std::find(indices.begin(), indices.end(), index) - indices.begin();
    if (unknown == indices.size())
      indices.push_back(index);
    terms.push_back({node, unknown, position, weight});
  }

  const Space &space;
  /// The positions of those that do not hang.
  std::unordered_map<GlobalDof, unsigned int> vertices;
  Vector numbers;
};

void allocate_stiffness(const Space &space, Subspace &subspace,
                        dealii::TrilinosWrappers::SparseMatrix &matrix) {
  const Communicator &comm = space.communicator();
  const auto n_owned = static_cast<Index>(subspace.owned.size());
  dealii::IndexSet owned(static_cast<Index>(comm.sum(n_owned)));
  owned.add_range(subspace.first, subspace.first + n_owned);

  std::vector<Index> others;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    subspace.move_to(c);
    std::copy_if(subspace.indices.begin(), subspace.indices.end(), std::back_inserter(others),
                 [&](const Index index) { return index - subspace.first >= n_owned; });
  }
  std::sort(others.begin(), others.end());
  dealii::IndexSet touched = owned;
  touched.add_indices(others.begin(), std::unique(others.begin(), others.end()));

  dealii::DynamicSparsityPattern pattern(touched);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    subspace.move_to(c);
    std::sort(subspace.indices.begin(), subspace.indices.end());
    for (const Index row : subspace.indices)
      pattern.add_entries(row, subspace.indices.begin(), subspace.indices.end(), true);
  }
  dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, comm.get(), touched);
  matrix.reinit(owned, owned, pattern, comm.get());
}

Element::Tables tabulate_at_nodes(const Element &element) {
  Element::Tables tables;
  tables.rule = element.nodal_rule();
  for (int d = 0; d < element.type().dim; ++d)
    tables.shape_gradients[d] = element.shapes(element.nodes(), d);
  return tables;
}

void assemble_stiffness(const Space &space, const FloatingParts &floating, Subspace &subspace,
                        dealii::TrilinosWrappers::SparseMatrix &matrix) {
  // Well above round-off, so that the coarsest level can be factored.
  constexpr double shift = 1e-10;
  const Element::Tables at_nodes = tabulate_at_nodes(subspace.element);
  Matrix stiffness;
  std::vector<double> entries;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    if (c == 0 || space.class_index(c) != space.class_index(c - 1))
      stiffness = subspace.is_whole && !space.cell_type().simplex
                      ? cell_stiffness(subspace.element, space.cell_class(c), at_nodes)
                      : cell_stiffness(subspace.element, space.cell_class(c));
    subspace.move_to(c);
    const std::size_t n = subspace.indices.size();
    entries.assign(n * n, 0);
    for (const auto &row : subspace.terms)
      for (const auto &column : subspace.terms)
        entries[row.unknown * n + column.unknown] +=
            row.weight * column.weight * stiffness(column.node, row.node);
    for (std::size_t row = 0; row < n; ++row) {
      if (floating.of_cell(c) >= 0)
        entries[row * n + row] *= 1 + shift;
      matrix.add(subspace.indices[row], n, subspace.indices.data(), &entries[row * n], false);
    }
  }
  matrix.compress(dealii::VectorOperation::add);
}

/// From the subspace's unknowns, at their positions, to the owned ones of the space.
Interpolation make_interpolation(const Space &space, Subspace &subspace) {
  const Element &element = space.element();
  const Matrix shapes = subspace.element.shapes(element.nodes());
  std::vector<Eigen::Triplet<double>> entries;
  std::vector<bool> is_done(space.layout().n_owned);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    subspace.move_to(c);
    for (int node = 0; node < element.size(); ++node) {
      const unsigned int position = space.dofs().of_cell(c)[node];
      if (position >= is_done.size() || is_done[position])
        continue;
      is_done[position] = true;

      for (const auto &term : subspace.terms)
        if (shapes(node, term.node) > 1e-9)
          entries.emplace_back(position, term.position, shapes(node, term.node) * term.weight);
    }
  }
  Interpolation matrix(space.layout().n_owned, space.layout().size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

} // namespace

struct AlgebraicMultigrid::Cycle {
  Cycle(const Space &space, const FloatingParts &floating, Subspace &subspace)
      : positions(subspace.owned), interpolation(make_interpolation(space, subspace)),
        at_nodes(space.layout().zero()), residual(positions.size()), correction(positions.size()) {
    allocate_stiffness(space, subspace, matrix);
    assemble_stiffness(space, floating, subspace, matrix);
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.higher_order_elements = subspace.element.degree() > 1;
    settings.aggregation_threshold = 0.01;
    multigrid.initialize(matrix, settings);
  }

  std::vector<unsigned int> positions;
  Interpolation interpolation;
  dealii::TrilinosWrappers::SparseMatrix matrix;
  dealii::TrilinosWrappers::PreconditionAMG multigrid;
  Vector at_nodes, residual, correction;
};

AlgebraicMultigrid::AlgebraicMultigrid(const Space &finite_element_space,
                                       const FloatingParts &floating, const Level level)
    : space(finite_element_space) {
  Subspace subspace(space, level == Level::nodes);
  if (space.communicator().any(!subspace.owned.empty()))
    cycle = std::make_unique<Cycle>(space, floating, subspace);
}

AlgebraicMultigrid::~AlgebraicMultigrid() = default;

void AlgebraicMultigrid::correct(const Vector &residual, Vector &x) {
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
