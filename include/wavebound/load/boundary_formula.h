#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/load/finding.h>
#include <wavebound/problem/boundary_data.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// One formula of some boundary data: its values at the steps, and where it is gentle.
class BoundaryFormula {
public:
  /// Collective. Throws an InputError for most formulas that are not finite.
  BoundaryFormula(const Space &space, const BoundaryData &data, int index,
                  const TimeGrid &time_grid);
  static std::vector<BoundaryFormula> all_of(const Space &space, const BoundaryData &data,
                                             const TimeGrid &grid);

  /// The formula, or one of its first two derivatives in time.
  [[nodiscard]] const Expression &derivative(const int order) const { return derivatives[order]; }
  /// Close to the largest magnitude on its faces, of the formula or of its first derivative.
  [[nodiscard]] const Finding &peak(const int order) const { return peaks[order]; }

  /// A row for each point and a column for each time. At t = 0 it takes the limit from above.
  [[nodiscard]] Matrix sample(int order, const std::vector<Point> &points,
                              std::vector<double> times) const;

  /// The values gⁿ, less `filter` times their second differences. Before t = 0 they continue a
  /// polynomial of degree 4. Throws an InputError unless they are finite.
  [[nodiscard]] Matrix at_steps(const std::vector<Point> &points, Step first, int count,
                                double filter = 0) const;

  struct Survey {
    /// Spans of time in which nothing can hide from a Gauss rule. Elsewhere the formula is flat.
    std::vector<Interval> panels;
    /// Panels so short that they stand for one time, at which a condition switches.
    std::vector<Interval> switches;
    /// The largest Enclosure::roughness on the panels. Infinite where it jumps or kinks in space.
    Finding roughness;
  };
  /// On the box around some points.
  [[nodiscard]] Survey survey(const std::vector<Point> &points, const Interval &span) const;

  /// The largest jump in time, relative to the peak, of the formula and its derivatives below this
  /// order. It is infinite if the derivative of this order is unbounded.
  [[nodiscard]] Finding largest_jump(const std::vector<Point> &points, const Survey &survey,
                                     int order) const;

private:
  void check_finite(const Matrix &values, const std::vector<Point> &points,
                    const std::vector<double> &times) const;

  std::string name;
  int dim;
  TimeGrid grid;
  std::array<Expression, 3> derivatives;
  std::array<Finding, 2> peaks;
};

/// The images of points of the reference cell, by Space::cell_map().
std::vector<Point> exact_positions(const Space &space, std::size_t cell, std::vector<Point> points);

/// Points whose convex hull holds a face: its corners, unless it is curved.
std::vector<Point> face_hull(const Space &space, std::size_t cell, int face);

/// The box around some points, widened on each side by a share of its width.
SpaceTimeBox box_around(const std::vector<Point> &points, const Interval &times, double margin);

} // namespace wavebound
