#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/mesh/bend.h>
#include <wavebound/mesh/coarse_mesh.h>

#include <memory>
#include <variant>

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace wavebound {

/// In whichever dimension the input asks for.
using AnyTriangulation = std::variant<std::shared_ptr<dealii::Triangulation<1, 1>>,
                                      std::shared_ptr<dealii::Triangulation<2, 2>>,
                                      std::shared_ptr<dealii::Triangulation<3, 3>>>;

/// An active cell as plain data.
struct MeshCell {
  static constexpr int interior = -1;
  static constexpr int straight = -1;

  CellKey key;
  std::array<Point, 8> corners{};
  /// An index into CoarseMesh::regions.sets.
  unsigned int region = 0;
  /// For each face an index into CoarseMesh::boundary_parts.sets, or `interior`.
  std::array<int, 6> boundary_parts{};

  /// An index into the list of bends that goes with the cells, or `straight`.
  int bend = straight;
};

/// Whether to refine the cell with this centre.
using CellSelector = std::function<bool(const Point &)>;

/// A refined and partitioned mesh. Quadrilaterals and hexahedra that are refined live on p4est, and
/// all other meshes on a fully distributed triangulation.
class DistributedMesh {
public:
  /// Refines uniformly, then once more where `refine_where` says so, if it is given.
  DistributedMesh(const Communicator &communicator, const CoarseMesh &coarse, int refinements,
                  const CellSelector &refine_where = {});

  [[nodiscard]] const Communicator &communicator() const { return comm; }
  [[nodiscard]] const CellType &cell_type() const { return type; }
  [[nodiscard]] const AnyTriangulation &triangulation() const { return tria; }

  /// In the order in which deal.II iterates over them.
  [[nodiscard]] const std::vector<MeshCell> &owned_cells() const { return cells; }
  [[nodiscard]] const std::vector<Bend> &bends() const { return cell_bends; }

private:
  Communicator comm;
  CellType type;
  AnyTriangulation tria;
  std::vector<MeshCell> cells;
  std::vector<Bend> cell_bends;
};

/// True for the cell types that refine with hanging nodes.
inline bool lives_on_p4est(const CellType &type) {
  return !type.simplex && type.dim > 1;
}

/// Turns quadrilaterals and hexahedra so that neighbours agree on the direction of their common
/// edges, as DistributedMesh does before it numbers children.
void orient_consistently(CoarseMesh &mesh);

/// The whole of the mesh that DistributedMesh makes of lines or simplices. The number of each cell
/// is the CellKey::coarse_cell that it has there.
CoarseMesh refine_simplices(CoarseMesh mesh, int refinements, const CellSelector &refine_where);

} // namespace wavebound
