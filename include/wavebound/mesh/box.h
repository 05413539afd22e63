#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// An axis-parallel box. Entries beyond the dimension are ignored.
struct Box {
  CellType type;
  Point lower{}, upper{};
  std::array<unsigned int, 3> subdivisions{1, 1, 1};
};

/// Cells in lexicographic order, x running fastest; for simplices each is split into dim! around
/// its main diagonal (Kuhn). The sides are the boundary groups 1 to 6, "xmin" to "zmax", and the
/// cells form region 1, "box". Throws an InputError if the box is empty or has too many cells.
CoarseMesh make_box(const Box &box);

/// The smallest box that holds the nodes of a mesh.
Box bounding_box(const CoarseMesh &mesh);

double count_cells(const Box &box);

/// Halves the subdivisions of a large box as often as it can, and returns how often. Refining it
/// again gives the same cells, and then no rank has to hold them all.
int coarsen(Box &box);

} // namespace wavebound
