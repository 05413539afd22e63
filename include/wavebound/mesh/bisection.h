#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// Refines lines, triangles or tetrahedra locally. Cell c is bisected through at least times[c]
/// generations, each of which halves the volume, and other cells as far as conformity requires.
///
/// Every cell is cut across its longest edge, so no history is needed. The angles of triangles stay
/// above half the smallest initial one; for tetrahedra such a bound is observed but not proved.
/// Descendants follow each other in the order of their ancestors, and vertices keep their numbers.
/// Throws an InputError if the result has too many cells, or cells too small for double precision.
CoarseMesh bisect(const CoarseMesh &mesh, const std::vector<unsigned int> &times);

} // namespace wavebound
