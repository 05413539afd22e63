#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// The mesh as ASCII MSH 4.1, with refined_cells in a section that Gmsh skips. Its elements
/// are of second order if any cell is curved.
///
/// parse_gmsh() gives back the identical mesh, provided that its boundary faces and labels are in
/// use and ordered as that function orders them. Boxes and refined meshes are.
/// `axes`, as in MeshFile, puts a vertical section back into its plane.
std::string to_gmsh(const CoarseMesh &mesh, const std::string &axes = "xyz");

} // namespace wavebound
