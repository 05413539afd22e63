#include <wavebound/base/errors.h>
#include <wavebound/fe/cell_records.h>
#include <wavebound/fe/simplex_numbering.h>
#include <wavebound/mesh/describe_cells.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/affine_constraints.h>

namespace wavebound {
namespace {

/// For each of deal.II's shape functions, the number of the element's node.
template <int dim>
std::vector<int> match_nodes(const dealii::FiniteElement<dim> &fe, const Element &element) {
  std::vector<int> nodes;
  bool matches = fe.has_support_points() && fe.conforms(dealii::FiniteElementData<dim>::H1) &&
                 static_cast<int>(fe.n_dofs_per_cell()) == element.size();
  for (const auto &support : fe.get_unit_support_points()) {
    nodes.push_back(element.node_at(plain(support)));
    for (int d = 0; d < dim; ++d)
      matches = matches && std::abs(element.nodes()[nodes.back()][d] - support[d]) < 1e-12;
  }
  if (!matches)
    throw InputError("The element " + fe.get_name() + " is not a scalar FE_Q or FE_SimplexP.");
  return nodes;
}

template <typename Iterator>
void describe_hanging_parts(const Iterator &cell, const dealii::AffineConstraints<double> &hanging,
                            CellRecord &record) {
  for (const unsigned int corner : cell->vertex_indices())
    if (hanging.is_constrained(cell->vertex_dof_index(corner, 0)))
      record.hanging_corners |= 1U << corner;
  if (record.hanging_corners == 0)
    return;
  for (const unsigned int corner : cell->vertex_indices())
    record.parent_vertices[corner] = cell->parent()->vertex_dof_index(corner, 0);
  for (int corner = 0; corner < static_cast<int>(cell->n_vertices()); ++corner)
    record.for_each_hat(corner, [&](const GlobalDof vertex, double /*weight*/) {
      if (hanging.is_constrained(vertex))
        throw InputError("Cells that share a vertex differ by more than one level. Refine with "
                         "Triangulation::limit_level_difference_at_vertices.");
    });
  for (const unsigned int face : cell->face_indices())
    if (!cell->at_boundary(face) && cell->neighbor(face)->level() < cell->level())
      record.hanging_faces |= 1U << face;
}

/// Only for the owned and the ghost cells, so that its size does not grow with the ranks.
template <int dim>
void constrain_hanging_nodes(const dealii::DoFHandler<dim> &dof_handler,
                             dealii::AffineConstraints<double> &hanging) {
  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
#if DEAL_II_VERSION_GTE(9, 6, 0)
  hanging.reinit(dof_handler.locally_owned_dofs(), relevant);
#else
  hanging.reinit(relevant);
#endif
  dealii::DoFTools::make_hanging_node_constraints(dof_handler, hanging);
}

template <int dim>
CellRecords distribute(const DistributedMesh &mesh, const dealii::Triangulation<dim> &tria,
                       const Element &element) {
  dealii::DoFHandler<dim> dof_handler(tria);
  if (element.type().simplex)
    dof_handler.distribute_dofs(dealii::FE_SimplexP<dim>(element.degree()));
  else
    dof_handler.distribute_dofs(dealii::FE_Q<dim>(element.degree()));
  return describe_dofs(mesh.communicator(), dof_handler, mesh.owned_cells(), element);
}

} // namespace

template <int dim>
CellRecords describe_dofs(const Communicator &comm, const dealii::DoFHandler<dim> &dof_handler,
                          const std::vector<MeshCell> &owned_cells, const Element &element) {
  const std::vector<int> nodes = match_nodes(dof_handler.get_fe(), element);
  dealii::AffineConstraints<double> hanging;
  const auto &tria = dof_handler.get_triangulation();
  int coarsest = std::numeric_limits<int>::max();
  for (const auto &cell : tria.active_cell_iterators())
    if (cell->is_locally_owned())
      coarsest = std::min(coarsest, cell->level());
  const bool may_hang = comm.min(coarsest) + 1 < tria.n_global_levels();
  if (may_hang)
    constrain_hanging_nodes(dof_handler, hanging);
  hanging.close();

  CellRecords records;
  records.cells.reserve(owned_cells.size());
  records.dofs.resize(owned_cells.size() * nodes.size());
  std::vector<dealii::types::global_dof_index> indices(nodes.size());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    const std::size_t c = records.cells.size();
    CellRecord &record = records.cells.emplace_back(CellRecord{owned_cells[c]});
    for (const unsigned int corner : cell->vertex_indices())
      record.vertices[corner] = cell->vertex_dof_index(corner, 0);
    if (may_hang)
      describe_hanging_parts(cell, hanging, record);

    cell->get_dof_indices(indices);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      records.dofs[c * nodes.size() + nodes[i]] = indices[i];
      if (record.hanging_corners != 0 && hanging.is_constrained(indices[i]) &&
          records.constraints.count(indices[i]) == 0)
        for (const auto &[master, weight] : *hanging.get_constraint_entries(indices[i]))
          records.constraints[indices[i]].push_back({master, weight});
    }
  }

  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  const GlobalDof first = comm.sum_below(owned.n_elements());
  if (comm.any(!owned.is_empty() && (!owned.is_contiguous() || *owned.begin() != first)))
    throw InputError(
        "Each rank must own one range of degrees of freedom, in the order of the ranks.");
  records.first_dofs = comm.gather_all(std::vector<GlobalDof>{first});
  records.first_dofs.push_back(dof_handler.n_dofs());
  return records;
}

template CellRecords describe_dofs(const Communicator &, const dealii::DoFHandler<1> &,
                                   const std::vector<MeshCell> &, const Element &);
template CellRecords describe_dofs(const Communicator &, const dealii::DoFHandler<2> &,
                                   const std::vector<MeshCell> &, const Element &);
template CellRecords describe_dofs(const Communicator &, const dealii::DoFHandler<3> &,
                                   const std::vector<MeshCell> &, const Element &);

int CellRecords::owner_of(const GlobalDof dof) const {
  const auto next = std::upper_bound(first_dofs.begin(), first_dofs.end(), dof);
  return static_cast<int>(next - first_dofs.begin()) - 1;
}

CellRecords distribute_dofs(const DistributedMesh &mesh, const Element &element) {
  const auto by_deal_ii = [&](const Element &known) {
    return std::visit([&](const auto &tria) { return distribute(mesh, *tria, known); },
                      mesh.triangulation());
  };
  // Every supported version of deal.II has simplices up to this degree.
  constexpr int highest_simplex_degree = 2;
  CellRecords records = !element.type().simplex || element.degree() <= highest_simplex_degree
                            ? by_deal_ii(element)
                            : number_simplex_nodes(mesh.communicator(),
                                                   by_deal_ii(Element(element.type(), 1)), element);
  records.bends = mesh.bends();
  return records;
}

} // namespace wavebound
