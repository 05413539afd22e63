#pragma once

#include <wavebound/mesh/gmsh/elements.h>

#include <string>

namespace wavebound::abaqus {

/// The Gmsh type with the shape and nodes of an Abaqus type in lower case, such as c3d8r, or null.
const gmsh::ElementType *find_type(const std::string &name);

/// The place in Abaqus's list of the node that Gmsh lists at this place.
int node_place(const gmsh::ElementType &type, int gmsh_place);

/// The corners of the faces S1, S2, ..., in order around each face, one digit each.
const std::vector<std::string> &faces_of(const gmsh::ElementType &type);

} // namespace wavebound::abaqus
