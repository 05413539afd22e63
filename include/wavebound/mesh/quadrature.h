#pragma once

#include <wavebound/lac/dense.h>
#include <wavebound/lac/gauss.h>
#include <wavebound/mesh/cell_type.h>

namespace wavebound {

/// A rule on a reference cell.
struct Quadrature {
  std::vector<Point> points;
  Vector weights;

  [[nodiscard]] int size() const { return static_cast<int>(points.size()); }
};

/// The tensor product of a rule on [0, 1]; x runs fastest.
Quadrature tensor_quadrature(int dim, const std::vector<WeightedPoint> &line);

/// n points in each direction, exact to degree 2n − 1. On simplices this is the collapsed
/// Gauss–Jacobi rule, which unlike deal.II's tabulated ones exists for every n.
Quadrature gauss_quadrature(const CellType &type, int n);

/// The reference cell of the faces.
CellType face_type(const CellType &type);

/// The values of the corners' hat functions at a point of the reference cell.
std::array<double, 8> hat_values(const CellType &type, const Point &point);

/// The gradient of one corner's hat function.
Point hat_gradient(const CellType &type, int corner, const Point &point);

/// The point that has the same hat values among the given corners as `point` has in `type`.
Point interpolate(const CellType &type, const Point *corners, const Point &point);

/// Maps points of the reference face to a face of the reference cell.
std::vector<Point> on_face(const CellType &type, int face, const std::vector<Point> &points);

/// The outer normal of a face of the reference cell, as long as that face is larger than the
/// reference face.
Point scaled_normal(const CellType &type, int face);

} // namespace wavebound
