#include <wavebound/mesh/cell_faces.h>

namespace wavebound {

CellFaces::CellFaces(const CoarseMesh &coarse_mesh)
    : mesh(coarse_mesh), n_faces(coarse_mesh.type.n_faces()) {
  for (int face = 0; face < mesh.type.n_faces(); ++face)
    face_corners.push_back(mesh.type.face_corners(face));
}

FaceVertices CellFaces::vertices(const unsigned int face) const {
  const CoarseMesh::Cell &owner = mesh.cells[cell(face)];
  FaceVertices result{};
  std::size_t i = 0;
  for (const int corner : corners(face))
    result[i++] = owner.vertices[corner];
  return result;
}

std::vector<unsigned int>
CellFaces::find_parts(const std::vector<CoarseMesh::BoundaryFace> &boundary) const {
  const int n = mesh.type.n_face_corners();
  std::vector<bool> on_boundary(mesh.vertices.size());
  std::vector<std::pair<FaceVertices, unsigned int>> sorted;
  for (const auto &face : boundary) {
    sorted.emplace_back(vertex_set(face.vertices, n), face.part);
    for (int i = 0; i < n; ++i)
      on_boundary[face.vertices[i]] = true;
  }
  std::sort(sorted.begin(), sorted.end());

  std::vector<unsigned int> parts(size(), no_index);
  for (unsigned int face = 0; face < size(); ++face) {
    const FaceVertices own = vertices(face);
    if (!std::all_of(own.begin(), own.begin() + n, [&](auto v) { return on_boundary[v]; }))
      continue;
    const FaceVertices key = vertex_set(own, n);
    const auto match = std::lower_bound(sorted.begin(), sorted.end(), std::pair(key, 0U));
    if (match != sorted.end() && match->first == key)
      parts[face] = match->second;
  }
  return parts;
}

std::vector<CoarseMesh::BoundaryFace>
CellFaces::boundary_faces(const std::vector<unsigned int> &parts) const {
  std::vector<CoarseMesh::BoundaryFace> boundary;
  for (unsigned int face = 0; face < size(); ++face)
    if (parts[face] != no_index)
      boundary.push_back({vertices(face), parts[face]});
  return boundary;
}

} // namespace wavebound
