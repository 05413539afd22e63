#pragma once

#include <wavebound/mesh/gmsh/file.h>
#include <wavebound/mesh/gmsh/reader.h>

namespace wavebound::gmsh {

/// The validated mesh that the elements of the highest dimension form. Throws an InputError that
/// names the element or node but not the file.
MeshFile assemble_mesh(File file);

} // namespace wavebound::gmsh
