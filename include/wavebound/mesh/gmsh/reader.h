#pragma once

#include <wavebound/mesh/coarse_mesh.h>

#include <filesystem>
#include <string_view>

namespace wavebound {

/// Reads an MSH 2.2 or 4.1 file, ASCII or binary, and returns a validated mesh. Throws an
/// InputError that names the file, the place, the cause and the remedy. See doc/meshes.md.
///
/// Cells and vertices keep the order of the file. Boundary faces are ordered by cell and local
/// face, groups by tag, and sets of tags lexicographically.
CoarseMesh read_gmsh(const std::filesystem::path &path);

/// The same for the content of a file. The name serves only the messages.
CoarseMesh parse_gmsh(std::string_view content, const std::string &file_name);

} // namespace wavebound
