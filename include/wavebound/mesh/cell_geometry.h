#pragma once

#include <wavebound/lac/rows.h>
#include <wavebound/mesh/cell_type.h>

namespace wavebound {

/// The shape of a cell, without its position: the map ξ ↦ Σ aₛ Π_{d ∈ s} ξ_d.
///
/// The coefficients are rounded to eleven digits of the cell's size. Cells that are congruent up to
/// the round-off in their coordinates then have equal shapes, on every rank, and share matrices.
class CellGeometry {
public:
  CellGeometry(const CellType &cell_type, const Point *corners);

  /// aₛ, where the bits of s name the axes.
  [[nodiscard]] const Point &coefficient(const int axes) const { return coefficients[axes]; }

  [[nodiscard]] bool is_affine() const { return affine; }
  /// Affine, with perpendicular edges.
  [[nodiscard]] bool is_rectangular() const;

  /// Completed by the identity beyond the dimension.
  [[nodiscard]] Eigen::Matrix3d jacobian(const Point &point) const;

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

  /// h_K, such that h_K/π is a Poincaré constant of the cell: the diameter of a simplex, and
  /// max‖J‖ √(max det J / min det J) on a hex.
  [[nodiscard]] double poincare_diameter() const;

  /// The longest edge.
  [[nodiscard]] double size() const;

  bool operator==(const CellGeometry &other) const { return coefficients == other.coefficients; }
  [[nodiscard]] std::uint64_t hash() const;

private:
  [[nodiscard]] std::array<Point, 8> corners() const;

  CellType type;
  std::array<Point, 8> coefficients{};
  bool affine = true;
  double smallest_determinant = 0;
  double largest_determinant = 0;
};

inline Eigen::Vector3d as_vector(const Point &point) {
  return {point[0], point[1], point[2]};
}

} // namespace wavebound
