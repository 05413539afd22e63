#pragma once

#include <wavebound/mesh/gmsh/file.h>

namespace wavebound::gmsh {

/// The validated mesh that the elements of the highest dimension form. Throws an InputError that
/// names the element or node but not the file.
CoarseMesh assemble_mesh(File file);

} // namespace wavebound::gmsh
