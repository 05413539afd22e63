#include <wavebound/solver/poisson_solver.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Epetra_Vector.h>

namespace wavebound {
namespace {

using Index = dealii::types::global_dof_index;

/// The unknowns that a cell's nodal values depend on, in a numbering without gaps over all ranks.
class CellUnknowns {
public:
  CellUnknowns(const Space &finite_element_space, const Index first_owned)
      : space(finite_element_space), numbers(space.layout().zero()) {
    // Counted from 1, which leaves 0 for the Dirichlet nodes.
    for (Eigen::Index i = 0; i < space.layout().n_owned; ++i)
      numbers[i] = static_cast<double>(first_owned + i + 1);
    space.dofs().ghosts().update(numbers.data());
  }

  void move_to(const std::size_t cell) {
    indices.clear();
    terms.clear();
    for (int node = 0; node < space.element().size(); ++node)
      space.dofs().for_each_master(space.dofs().of_cell(cell)[node],
                                   [&](const unsigned int position, const double weight) {
                                     if (numbers[position] > 0)
                                       add(node, static_cast<Index>(numbers[position]) - 1, weight);
                                   });
  }

  [[nodiscard]] std::vector<double> condense(const Matrix &cell_matrix) const {
    std::vector<double> entries(indices.size() * indices.size());
    for (const Term &row : terms)
      for (const Term &column : terms)
        entries[row.unknown * indices.size() + column.unknown] +=
            row.weight * column.weight * cell_matrix(column.node, row.node);
    return entries;
  }

  std::vector<Index> indices;

private:
  struct Term {
    int node;
    std::size_t unknown;
    double weight;
  };

  void add(const int node, const Index index, const double weight) {
    const std::size_t unknown = std::find(indices.begin(), indices.end(), index) - indices.begin();
    if (unknown == indices.size())
      indices.push_back(index);
    terms.push_back({node, unknown, weight});
  }

  const Space &space;
  Vector numbers;
  std::vector<Term> terms;
};

void assemble_stiffness(const Space &space, dealii::TrilinosWrappers::SparseMatrix &matrix) {
  const Communicator &comm = space.communicator();
  const auto n_owned = static_cast<Index>(space.layout().n_owned);
  const auto first = static_cast<Index>(comm.sum_below(n_owned));
  dealii::IndexSet owned(static_cast<Index>(comm.sum(n_owned)));
  owned.add_range(first, first + n_owned);

  CellUnknowns cell(space, first);
  std::vector<Index> others;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    cell.move_to(c);
    std::copy_if(cell.indices.begin(), cell.indices.end(), std::back_inserter(others),
                 [&](const Index index) { return index - first >= n_owned; });
  }
  std::sort(others.begin(), others.end());
  dealii::IndexSet touched = owned;
  touched.add_indices(others.begin(), std::unique(others.begin(), others.end()));

  {
    dealii::DynamicSparsityPattern pattern(touched);
    for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
      cell.move_to(c);
      std::sort(cell.indices.begin(), cell.indices.end());
      for (const Index row : cell.indices)
        pattern.add_entries(row, cell.indices.begin(), cell.indices.end(), true);
    }
    dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, comm.get(), touched);
    matrix.reinit(owned, owned, pattern, comm.get());
  }

  Matrix stiffness;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    if (c == 0 || space.class_index(c) != space.class_index(c - 1))
      stiffness = cell_stiffness(space.element(), space.cell_class(c));
    cell.move_to(c);
    const std::vector<double> entries = cell.condense(stiffness);
    const std::size_t n = cell.indices.size();
    for (std::size_t row = 0; row < n; ++row)
      matrix.add(cell.indices[row], n, cell.indices.data(), &entries[row * n], false);
  }
  matrix.compress(dealii::VectorOperation::add);
}

} // namespace

struct PoissonSolver::Multigrid {
  explicit Multigrid(const Space &space) {
    assemble_stiffness(space, matrix);
    dealii::TrilinosWrappers::PreconditionAMG::AdditionalData settings;
    settings.higher_order_elements = space.element().degree() > 1;
    settings.aggregation_threshold = 0.01;
    cycle.initialize(matrix, settings);
  }

  void apply(Vector &x, Vector &result) const {
    const Epetra_Map &map = matrix.trilinos_matrix().RowMap();
    const Epetra_Vector in(View, map, x.data());
    Epetra_Vector out(View, map, result.data());
    cycle.trilinos_operator().ApplyInverse(in, out);
  }

  dealii::TrilinosWrappers::SparseMatrix matrix;
  dealii::TrilinosWrappers::PreconditionAMG cycle;
};

PoissonSolver::PoissonSolver(const WaveOperators &operators, const double relative_tolerance)
    : layout(operators.space().layout()), tolerance(relative_tolerance),
      multigrid(std::make_unique<Multigrid>(operators.space())), weights(layout.n_owned),
      iteration(
          layout, [&operators](Vector &x, Vector &result) { operators.apply_stiffness(x, result); },
          [this](Vector &x, Vector &result) { multigrid->apply(x, result); }, "Poisson solve") {
  const Index first = multigrid->matrix.local_range().first;
  for (Eigen::Index i = 0; i < weights.size(); ++i)
    weights[i] = 1 / std::sqrt(multigrid->matrix.diag_element(first + i));
}

PoissonSolver::~PoissonSolver() = default;

Vector PoissonSolver::solve(const Vector &right_hand_side) {
  Vector solution = layout.zero();
  iteration.solve(right_hand_side, solution, tolerance, weights);
  return solution;
}

} // namespace wavebound
