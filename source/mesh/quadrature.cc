#include <wavebound/base/assertions.h>
#include <wavebound/mesh/quadrature.h>

namespace wavebound {
namespace {

Quadrature product_rule(const std::vector<std::vector<WeightedPoint>> &lines) {
  std::size_t size = 1;
  for (const auto &line : lines)
    size *= line.size();
  Quadrature rule{std::vector<Point>(size), Vector::Ones(static_cast<Eigen::Index>(size))};
  for (int q = 0; q < rule.size(); ++q)
    for (std::size_t d = 0, rest = q; d < lines.size(); rest /= lines[d++].size()) {
      const auto &[point, weight] = lines[d][rest % lines[d].size()];
      rule.points[q][d] = point;
      rule.weights[q] *= weight;
    }
  return rule;
}

} // namespace

Quadrature tensor_quadrature(const int dim, const std::vector<WeightedPoint> &line) {
  return product_rule(std::vector(dim, line));
}

Quadrature gauss_quadrature(const CellType &type, const int n) {
  WAVEBOUND_ASSERT(n >= 1, "a rule has a point");
  if (!type.simplex)
    return tensor_quadrature(type.dim, gauss_rule(n));
  std::vector<std::vector<WeightedPoint>> lines(type.dim);
  for (int d = 0; d < type.dim; ++d)
    lines[d] = gauss_rule(n, d);
  Quadrature rule = product_rule(lines);
  for (Point &point : rule.points)
    point = type.from_cube(point);
  return rule;
}

CellType face_type(const CellType &type) {
  // The edge of a triangle counts as a simplex, so that it has the same nodes as the triangle.
  return {type.dim - 1, type.simplex && type.dim > 1};
}

std::array<double, 8> hat_values(const CellType &type, const Point &point) {
  std::array<double, 8> values{1};
  for (int d = 0; d < type.dim; ++d)
    if (type.simplex) {
      values[d + 1] = point[d];
      values[0] -= point[d];
    } else {
      for (int corner = 0; corner < 1 << d; ++corner) {
        values[corner + (1 << d)] = values[corner] * point[d];
        values[corner] *= 1 - point[d];
      }
    }
  return values;
}

Point hat_gradient(const CellType &type, const int corner, const Point &point) {
  // A hat function is linear along each axis.
  Point gradient{};
  for (int d = 0; d < type.dim; ++d) {
    Point from = point;
    Point to = point;
    from[d] = 0;
    to[d] = 1;
    gradient[d] = hat_values(type, to)[corner] - hat_values(type, from)[corner];
  }
  return gradient;
}

Point interpolate(const CellType &type, const Point *corners, const Point &point) {
  const auto hats = hat_values(type, point);
  Point image{};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    for (int d = 0; d < 3; ++d)
      image[d] += hats[corner] * corners[corner][d];
  return image;
}

std::vector<Point> on_face(const CellType &type, const int face, const std::vector<Point> &points) {
  std::vector<Point> corners;
  for (const int corner : type.face_corners(face))
    corners.push_back(type.corner(corner));
  std::vector<Point> images;
  images.reserve(points.size());
  for (const Point &point : points)
    images.push_back(interpolate(face_type(type), corners.data(), point));
  return images;
}

Point scaled_normal(const CellType &type, const int face) {
  Point normal{};
  if (!type.simplex) {
    normal[face / 2] = face % 2 == 0 ? -1 : 1;
    return normal;
  }
  int opposite = type.dim * (type.dim + 1) / 2;
  for (const int corner : type.face_corners(face))
    opposite -= corner;
  const Point inward = hat_gradient(type, opposite, {});
  for (int d = 0; d < type.dim; ++d)
    normal[d] = -inward[d];
  return normal;
}

} // namespace wavebound
