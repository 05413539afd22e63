#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// Splits every line, triangle or tetrahedron into 2^dim cells at the midpoints of its edges.
///
/// The children of cell i are the cells from i * 2^dim on. They and the order of their corners
/// depend only on the positions and the order of the parent's corners, so overlapping pieces of a
/// mesh refine alike; on a piece, boundary_faces may hold any subset of the outer faces. Vertices
/// keep their numbers. A box becomes the box with twice the subdivisions, numbered differently.
CoarseMesh refine_uniformly(const CoarseMesh &mesh);

} // namespace wavebound
