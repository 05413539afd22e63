#pragma once

#include <wavebound/solver/subcell.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// Finds for each cell a composite Gauss rule that integrates some formulas at all times of a run.
///
/// Sampling cannot see a peak between its points, so a cell is first bisected until interval
/// arithmetic shows each formula to be gentle or negligible on each piece. Only then is the
/// agreement of two Gauss rules trusted.
class SourceRule {
public:
  /// What the two rules may differ by, relative to a formula's largest value. The finer is used.
  static constexpr double tolerance = 1e-5;

  struct Piece {
    Subcell subcell;
    /// In each direction.
    int n_points;
    /// False if bisection had to stop first: at a jump, a singularity or too fine an oscillation.
    bool resolved;
  };

  SourceRule(const Space &finite_element_space, std::vector<Expression> integrands,
             const TimeGrid &time_grid);

  /// Empty where all formulas vanish to round-off.
  [[nodiscard]] std::vector<Piece> pieces(std::size_t cell) const;

  [[nodiscard]] const Expression &formula(const std::size_t index) const { return formulas[index]; }

  /// A value that a formula takes, close to its largest magnitude, and where it does.
  struct Peak {
    double magnitude = 0;
    Point point{};
  };
  [[nodiscard]] const Peak &peak(const std::size_t index) const { return peaks[index]; }

  /// The times that the rule is valid for.
  [[nodiscard]] Interval times() const { return {0, grid.time(grid.n_steps + 1)}; }

  /// Evaluates a formula, and throws an InputError unless all values are finite.
  [[nodiscard]] Vector sample(const Expression &expression, const std::vector<Point> &points,
                              double time) const;

private:
  /// What keeps a piece from being integrated, from mild to severe.
  enum class Obstacle { none, inaccurate, rough, discontinuous };

  /// Looks for times at which the formula is rough in space, and lists gentle ones worth a check.
  [[nodiscard]] Obstacle survey(std::size_t index, const Subcell &subcell, int n_points,
                                std::vector<double> &probes) const;
  [[nodiscard]] bool rules_agree(std::size_t index, const Subcell &subcell, int n_points,
                                 double time) const;
  [[nodiscard]] Obstacle judge(const Subcell &subcell, int n_points) const;
  [[nodiscard]] Peak find_peak(const Expression &expression) const;
  [[nodiscard]] Peak search_cell(const Expression &expression, std::size_t cell) const;

  const Space &space;
  std::vector<Expression> formulas;
  TimeGrid grid;
  std::array<bool, 3> axes{};
  std::vector<Peak> peaks;
};

inline double magnitude(const Interval &range) {
  return std::max(-range.lower, range.upper);
}
inline double width(const Interval &range) {
  return range.upper - range.lower;
}
inline double middle(const Interval &range) {
  return (range.lower + range.upper) / 2;
}

} // namespace wavebound
