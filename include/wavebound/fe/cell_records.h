#pragma once

#include <wavebound/fe/element.h>
#include <wavebound/mesh/distributed_mesh.h>

#include <unordered_map>

namespace dealii {
template <int dim, int spacedim>
class DoFHandler;
}

namespace wavebound {

/// deal.II's number of a degree of freedom. That of a corner also names the vertex.
using GlobalDof = std::uint64_t;

/// A cell with what it takes to find its vertex patches and its neighbours in them.
struct CellRecord : MeshCell {
  std::array<GlobalDof, 8> vertices{};
  /// A bit for each corner that hangs, and for each face that is part of a coarser cell's face.
  std::uint8_t hanging_corners = 0;
  std::uint8_t hanging_faces = 0;
  /// Set where a corner hangs.
  std::array<GlobalDof, 8> parent_vertices{};

  /// Calls visit(vertex, weight) for the regular vertices whose hat functions are not zero at a
  /// corner: the corner itself or, if it hangs, the ends of the parent's edge or face.
  template <typename Visitor>
  void for_each_hat(const int corner, const Visitor &visit) const {
    if ((hanging_corners >> corner & 1) == 0) {
      visit(vertices[corner], 1.);
      return;
    }
    const int axes = corner ^ child_number();
    const double weight = axes == 1 || axes == 2 || axes == 4 ? 0.5 : 0.25;
    for (int other = 0; other < 8; ++other)
      if (((other ^ corner) & ~axes) == 0)
        visit(parent_vertices[other], weight);
  }

  [[nodiscard]] int child_number() const { return static_cast<int>(key.path & 7); }
};

/// Cells and their degrees of freedom in deal.II's global numbering, as plain data.
struct CellRecords {
  struct Master {
    GlobalDof dof;
    double weight;
  };

  std::vector<CellRecord> cells;
  /// Element::size() for each cell.
  std::vector<GlobalDof> dofs;
  /// The value at each hanging node, as a combination of free ones.
  std::unordered_map<GlobalDof, std::vector<Master>> constraints;
  /// Rank r owns the numbers from entry r up to entry r + 1.
  std::vector<GlobalDof> first_dofs;

  /// Of the curved cells.
  std::vector<Bend> bends{};

  [[nodiscard]] int owner_of(GlobalDof dof) const;
};

/// Adds the degrees of freedom to the owned cells, which are in deal.II's order. Throws an
/// InputError unless the handler has this element, and numbers rank by rank.
template <int dim>
CellRecords describe_dofs(const Communicator &comm, const dealii::DoFHandler<dim, dim> &dof_handler,
                          const std::vector<MeshCell> &owned_cells, const Element &element);

/// Numbers and constrains the degrees of freedom, and returns the owned cells. deal.II does that,
/// except on simplices above degree 2.
CellRecords distribute_dofs(const DistributedMesh &mesh, const Element &element);

} // namespace wavebound
