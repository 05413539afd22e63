#include <wavebound/mesh/geometry.h>

#include <algorithm>

namespace wavebound::geometry {
namespace {

Point unit_normal(const std::array<Point, 3> &triangle) {
  const Point normal = cross(triangle[1] - triangle[0], triangle[2] - triangle[0]);
  return (1 / norm(normal)) * normal;
}

bool projects_into(const Point &point, const std::array<Point, 3> &triangle, const Point &normal) {
  for (int i = 0; i < 3; ++i)
    if (!(determinant({triangle[(i + 1) % 3] - triangle[i], point - triangle[i], normal}) >= 0))
      return false;
  return true;
}

} // namespace

double distance_to_segment(const Point &point, const Point &a, const Point &b) {
  const Point along = b - a;
  const double s = std::clamp(dot(point - a, along) / dot(along, along), 0., 1.);
  return norm(point - a - s * along);
}

double distance_to_triangle(const Point &point, const std::array<Point, 3> &triangle) {
  const Point normal = unit_normal(triangle);
  if (projects_into(point, triangle, normal))
    return std::abs(dot(point - triangle[0], normal));
  return std::min({distance_to_segment(point, triangle[0], triangle[1]),
                   distance_to_segment(point, triangle[1], triangle[2]),
                   distance_to_segment(point, triangle[2], triangle[0])});
}

bool segments_cross(const Point &a, const Point &b, const Point &c, const Point &d,
                    const double tolerance) {
  const Point normal = cross(b - a, d - c);
  // The point of the line ab nearest to the line cd is a + s (b - a).
  const double numerator = determinant({c - a, d - c, normal});
  const double denominator = dot(normal, normal);
  return numerator > 0 && numerator < denominator &&
         distance_to_segment(a + (numerator / denominator) * (b - a), c, d) <= tolerance;
}

bool segment_pierces(const Point &a, const Point &b, const std::array<Point, 3> &triangle,
                     const double tolerance) {
  const Point normal = unit_normal(triangle);
  const double height_a = dot(a - triangle[0], normal);
  const double height_b = dot(b - triangle[0], normal);
  return std::min(height_a, height_b) < -tolerance && std::max(height_a, height_b) > tolerance &&
         projects_into(a + height_a / (height_a - height_b) * (b - a), triangle, normal);
}

} // namespace wavebound::geometry
