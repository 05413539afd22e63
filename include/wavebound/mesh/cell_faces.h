#pragma once

#include <wavebound/mesh/vertex_sets.h>

namespace wavebound {

using FaceVertices = std::array<unsigned int, 4>;

/// The faces of all cells, numbered cell * n_faces() + local face. The mesh must outlive this.
class CellFaces {
public:
  explicit CellFaces(const CoarseMesh &coarse_mesh);

  [[nodiscard]] std::size_t size() const { return mesh.cells.size() * n_faces; }
  [[nodiscard]] unsigned int cell(const unsigned int face) const { return face / n_faces; }
  [[nodiscard]] int local_face(const unsigned int face) const {
    return static_cast<int>(face % n_faces);
  }

  /// The face's corners, as corner numbers of its cell.
  [[nodiscard]] const std::vector<int> &corners(const unsigned int face) const {
    return face_corners[face % n_faces];
  }

  [[nodiscard]] FaceVertices vertices(unsigned int face) const;

  /// For each face the part of the entry of `boundary` with the same vertices, or no_index.
  [[nodiscard]] std::vector<unsigned int>
  find_parts(const std::vector<CoarseMesh::BoundaryFace> &boundary) const;

  /// The faces whose part is not no_index, in the order of their numbers.
  [[nodiscard]] std::vector<CoarseMesh::BoundaryFace>
  boundary_faces(const std::vector<unsigned int> &parts) const;

private:
  const CoarseMesh &mesh;
  unsigned int n_faces;
  std::vector<std::vector<int>> face_corners;
};

} // namespace wavebound
