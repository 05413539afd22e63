#pragma once

#include <wavebound/base/point.h>

#include <cmath>

/// Vector algebra on points, in a namespace of its own because Point is a standard array.
namespace wavebound::geometry {

inline Point operator+(const Point &a, const Point &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Point operator-(const Point &a, const Point &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point operator*(const double factor, const Point &a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double norm(const Point &a) {
  return std::sqrt(dot(a, a));
}

inline Point midpoint(const Point &a, const Point &b) {
  return 0.5 * (a + b);
}

inline double determinant(const std::array<Point, 3> &columns) {
  return dot(cross(columns[0], columns[1]), columns[2]);
}

double distance_to_segment(const Point &point, const Point &a, const Point &b);

double distance_to_triangle(const Point &point, const std::array<Point, 3> &triangle);

/// Whether the segments ab and cd come within `tolerance` of each other between their ends.
bool segments_cross(const Point &a, const Point &b, const Point &c, const Point &d,
                    double tolerance);

/// Whether the segment ab passes through the triangle, with both ends more than `tolerance` away
/// from its plane.
bool segment_pierces(const Point &a, const Point &b, const std::array<Point, 3> &triangle,
                     double tolerance);

} // namespace wavebound::geometry
