#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// An active cell, and how many times its volume is to be halved.
struct RefinementRequest {
  CellKey cell;
  std::uint64_t halvings = 0;
};

/// The fewest halvings that a refinement of such a cell can make.
int halvings_per_refinement(const CellType &type);

/// Lines and simplices are bisected; `mesh` must hold the active cells. Quadrilaterals and
/// hexahedra get a new list of refined cells, for which `requests` must name every active cell.
CoarseMesh refine_locally(CoarseMesh mesh, const std::vector<RefinementRequest> &requests);

} // namespace wavebound
