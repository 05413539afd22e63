#pragma once

#include <wavebound/mesh/distributed_mesh.h>

#include <deal.II/distributed/fully_distributed_tria.h>

/// From deal.II's cells to plain data. It includes deal.II, so only source files include it.
namespace wavebound {

template <int dim>
Point plain(const dealii::Point<dim> &point) {
  Point result{};
  for (int d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

template <int dim>
using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

template <int dim>
CellIterator<dim> coarse_ancestor(CellIterator<dim> cell) {
  while (cell->level() > 0)
    cell = cell->parent();
  return cell;
}

/// p4est permutes the coarse cells in a CellId, so there the key takes the cell's index instead.
template <int dim>
CellKey key_of(const CellIterator<dim> &cell) {
  const dealii::CellId id = cell->id();
  const bool is_piece =
      dynamic_cast<const dealii::parallel::fullydistributed::Triangulation<dim> *>(
          &cell->get_triangulation()) != nullptr;
  CellKey key{is_piece ? id.get_coarse_cell_id()
                       : static_cast<unsigned int>(coarse_ancestor<dim>(cell)->index())};
  for (const auto child : id.get_child_indices())
    key.path = key.path << 3 | child;
  return key;
}

/// region_of(cell) and part_of(cell, face) give the labels of a cell and of a boundary face.
template <int dim, typename RegionOf, typename PartOf>
std::vector<MeshCell> describe_owned_cells(const dealii::Triangulation<dim> &tria,
                                           const RegionOf &region_of, const PartOf &part_of) {
  std::vector<MeshCell> cells;
  cells.reserve(tria.n_active_cells());
  for (const auto &cell : tria.active_cell_iterators())
    if (cell->is_locally_owned()) {
      MeshCell &record = cells.emplace_back();
      record.key = key_of<dim>(cell);
      record.region = region_of(cell);
      for (const unsigned int corner : cell->vertex_indices())
        record.corners[corner] = plain(cell->vertex(corner));
      record.boundary_parts.fill(MeshCell::interior);
      for (const unsigned int face : cell->face_indices())
        if (cell->at_boundary(face))
          record.boundary_parts[face] = part_of(cell, face);
    }
  return cells;
}

} // namespace wavebound
