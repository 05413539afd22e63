#pragma once

#include <wavebound/lac/rows.h>
#include <wavebound/mesh/bend.h>

#include <memory>

namespace wavebound {

/// The shape of a cell, without its position: the map ξ ↦ Σ aₛ Π_{d ∈ s} ξ_d, plus its Bend.
///
/// The coefficients are rounded to eleven digits of the cell's size. Cells that are congruent up to
/// the round-off in their coordinates then have equal shapes, on every rank, and share matrices.
class CellGeometry {
public:
  CellGeometry(const CellType &cell_type, const Point *corners, const Bend *bend = nullptr);

  [[nodiscard]] const CellType &cell_type() const { return type; }

  /// aₛ, where the bits of s name the axes.
  [[nodiscard]] const Point &coefficient(const int axes) const { return coefficients[axes]; }

  /// Null unless it is curved.
  [[nodiscard]] const Bend *bend() const { return curve.get(); }

  [[nodiscard]] bool is_affine() const { return affine; }
  [[nodiscard]] bool is_curved() const { return curve != nullptr; }

  /// The degrees of det J and of the square of face_measure(). On a hex they count along each axis.
  [[nodiscard]] int determinant_degree() const;
  [[nodiscard]] int squared_measure_degree() const;
  /// Affine, with perpendicular edges.
  [[nodiscard]] bool is_rectangular() const;

  /// Completed by the identity beyond the dimension.
  [[nodiscard]] Eigen::Matrix3d jacobian(const Point &point) const;

  /// At least ‖J X‖₂ all over the cell.
  [[nodiscard]] double largest_stretch(const Eigen::Matrix3d &x) const;

  /// det J at each point.
  [[nodiscard]] Vector determinants(const std::vector<Point> &points) const;

  enum class Metric {
    /// JᵀJ / det J.
    of_fluxes,
    /// Its inverse.
    of_gradients
  };

  /// The lower triangle of a metric, row by row, at each point. The width of `entries` must cover
  /// the points.
  void tabulate(Metric metric, double factor, const std::vector<Point> &points, Rows entries) const;

  /// The area of a face over that of the reference face, at a point of the reference cell.
  [[nodiscard]] double face_measure(int face, const Point &point) const;

  /// Guaranteed limits of det J on the cell.
  [[nodiscard]] double min_determinant() const { return smallest_determinant; }
  [[nodiscard]] double max_determinant() const { return largest_determinant; }

  /// h_K, such that h_K/π is a Poincaré constant of the cell: the diameter of a straight
  /// simplex, and max‖J‖ √(max det J / min det J) on a hex. See doc/curved.md for a curved simplex.
  [[nodiscard]] double poincare_diameter() const;

  /// The diameter of the simplex with these reference corners, under the Jacobian of the centre.
  [[nodiscard]] double tangent_diameter(const Point *reference_corners) const;

  /// The longest edge, from end to end.
  [[nodiscard]] double size() const;

  bool operator==(const CellGeometry &other) const;
  [[nodiscard]] std::uint64_t hash() const;

private:
  [[nodiscard]] std::array<Point, 8> corners() const;

  CellType type;
  std::array<Point, 8> coefficients{};
  std::shared_ptr<const Bend> curve;
  bool affine = true;
  double smallest_determinant = 0;
  double largest_determinant = 0;
};

inline Eigen::Vector3d as_vector(const Point &point) {
  return {point[0], point[1], point[2]};
}

} // namespace wavebound
