#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// A part of a cell that comes from repeated bisection, of the same type as the cell.
class Subcell {
public:
  /// The whole cell. Only distances along the `axes` that a formula depends on count as size.
  Subcell(const Space &finite_element_space, std::size_t cell_index, std::array<bool, 3> axes);

  struct Edge {
    int from = 0;
    int to = 1;
    double length = 0;
  };
  [[nodiscard]] Edge longest_edge() const;

  /// Across its longest edge.
  [[nodiscard]] std::array<Subcell, 2> bisect() const { return bisect(longest_edge()); }
  [[nodiscard]] std::array<Subcell, 2> bisect(const Edge &edge) const;

  /// False once its size is at the round-off in its coordinates.
  [[nodiscard]] bool is_divisible() const;

  [[nodiscard]] bool is_whole() const { return share == 1; }

  /// Of the reference cell's volume.
  [[nodiscard]] double fraction() const { return share; }

  /// Takes points from the subcell's own reference cell to that of the cell.
  [[nodiscard]] std::vector<Point> to_cell(const std::vector<Point> &points) const;
  [[nodiscard]] std::vector<Point> to_space(const std::vector<Point> &points) const;

  /// A point inside, off the planes of symmetry, where formulas like to be singular.
  [[nodiscard]] Point inner_point() const;

  /// The share of a box's width that box() leaves out on each side.
  static constexpr double rim = 1e-10;

  /// Covers the subcell but for a thin rim, so that a jump along a face is not inside.
  [[nodiscard]] SpaceTimeBox box(const Interval &times, double left_out = rim) const;

  /// At least its volume.
  [[nodiscard]] double max_volume() const;

  /// At least π times its Poincaré constant.
  [[nodiscard]] double poincare_diameter() const;

  /// At least max det J / min det J − 1 on it.
  [[nodiscard]] double unevenness() const;

  [[nodiscard]] bool is_curved() const { return curve != nullptr; }

  /// det J over its least value on the cell, at points of its own reference cell.
  [[nodiscard]] Vector relative_determinants(const std::vector<Point> &points) const;

  /// At most the share of its own reference cell in which slope · (x − origin) exceeds a level.
  [[nodiscard]] double share_above(const Point &origin, const Point &slope, double level) const;

private:
  /// Where the cell is curved: its own bend, the reach of that, and a box that holds it.
  struct Curve {
    Bend bend;
    Point reach;
    AxisBox box;
  };

  void set_bend(const Bend &bend);

  const Space *space;
  std::size_t cell;
  std::array<bool, 3> relevant;
  std::array<Point, 8> reference_corners{};
  std::array<Point, 8> corners;
  std::shared_ptr<const Curve> curve;
  double share = 1;
};

} // namespace wavebound
