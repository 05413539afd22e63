#pragma once

#include <wavebound/mesh/coarse_mesh.h>

#include <filesystem>
#include <string_view>

namespace wavebound {

struct MeshFile {
  CoarseMesh mesh;
  /// The file's names for the mesh's coordinates: "xzy" for a section in the x-z plane.
  std::string axes = "xyz";
};

/// Reads an MSH 2 or 4.1 file, or an Abaqus file, and returns a validated mesh. Throws an
/// InputError that names the file, the place, the cause and the remedy. See doc/meshes.md.
///
/// Cells and vertices keep the order of the file. Boundary faces are ordered by cell and local
/// face, groups by tag, and sets of tags lexicographically.
MeshFile read_mesh_file(const std::filesystem::path &path);

/// The same for the content of a file. The name serves only the messages.
MeshFile parse_mesh_file(std::string_view content, const std::string &file_name);

inline CoarseMesh read_gmsh(const std::filesystem::path &path) {
  return read_mesh_file(path).mesh;
}

inline CoarseMesh parse_gmsh(const std::string_view content, const std::string &file_name) {
  return parse_mesh_file(content, file_name).mesh;
}

} // namespace wavebound
