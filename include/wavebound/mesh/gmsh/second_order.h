#pragma once

#include <wavebound/mesh/gmsh/file.h>

namespace wavebound::gmsh {

/// Sets CoarseMesh::curved_nodes from the nodes past the corners, unless all cells have straight
/// sides. The vertices must still have the file's coordinates, and the elements must list indices
/// into File::node_positions.
void add_curved_nodes(const File &file, const std::vector<unsigned int> &vertex_of_node,
                      CoarseMesh &mesh);

} // namespace wavebound::gmsh
