#include <wavebound/mesh/cell_type.h>

namespace wavebound {

Point CellType::corner(const int corner) const {
  Point point{};
  for (int d = 0; d < dim; ++d)
    point[d] = simplex ? static_cast<int>(corner == d + 1) : (corner >> d) & 1;
  return point;
}

Point CellType::centre() const {
  Point point{};
  for (int d = 0; d < dim; ++d)
    point[d] = simplex ? 1. / (dim + 1) : 0.5;
  return point;
}

Point CellType::from_cube(Point point) const {
  for (int d = 1; d < dim && simplex; ++d)
    for (int lower = 0; lower < d; ++lower)
      point[lower] *= 1 - point[d];
  return point;
}

bool CellType::face_has_corner(const int face, const int corner) const {
  if (simplex && dim > 1)
    return corner != (dim == 2 ? (face + 2) % 3 : 3 - face);
  return ((corner >> (face / 2)) & 1) == face % 2;
}

std::vector<int> CellType::face_corners(const int face) const {
  if (dim == 1)
    return {face};
  if (simplex && dim == 2)
    return {face, (face + 1) % 3};
  if (simplex) {
    static const std::array<std::vector<int>, 4> tetrahedron{
        {{0, 1, 2}, {1, 0, 3}, {0, 2, 3}, {2, 1, 3}}};
    return tetrahedron[face];
  }
  std::vector<int> corners;
  for (int corner = 0; corner < n_corners(); ++corner)
    if (face_has_corner(face, corner))
      corners.push_back(corner);
  return corners;
}

const char *CellType::plural_name() const {
  if (dim == 1)
    return "lines";
  if (dim == 2)
    return simplex ? "triangles" : "quadrilaterals";
  return simplex ? "tetrahedra" : "hexahedra";
}

} // namespace wavebound
