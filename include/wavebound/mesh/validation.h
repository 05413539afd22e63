#pragma once

#include <wavebound/mesh/coarse_mesh.h>

namespace wavebound {

/// The numbers by which the user knows the vertices and cells.
struct FileNumbers {
  std::vector<std::uint64_t> nodes;
  std::vector<std::uint64_t> elements;

  /// "node 7 at (1, 2.5)"
  [[nodiscard]] std::string node(const CoarseMesh &mesh, unsigned int vertex) const;
  /// "element 12 near (1, 2.5)"
  [[nodiscard]] std::string element(const CoarseMesh &mesh, unsigned int cell) const;
};

/// Mirrors the cells with det J < 0, and throws an InputError unless the cells then form a
/// conforming mesh of a domain. Returns the boundary faces, ascending, as CellFaces numbers them.
/// Uses only the type, the vertices, the curved nodes and the cells.
std::vector<unsigned int> orient_and_validate(CoarseMesh &mesh, const FileNumbers &numbers);

} // namespace wavebound
