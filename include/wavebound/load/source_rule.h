#pragma once

#include <wavebound/load/subcell.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// Finds for each cell a composite Gauss rule that integrates some formulas at all times of a run.
///
/// Sampling cannot see a peak between its points, so a cell is first bisected until interval
/// arithmetic shows each formula to be gentle or negligible on each piece. Only then is the
/// agreement of two Gauss rules trusted.
class SourceRule {
public:
  struct Piece {
    Subcell subcell;
    /// In each direction.
    int n_points;
    /// False if bisection had to stop first: at a jump, a singularity or too fine an oscillation.
    bool resolved;
  };

  SourceRule(const Space &finite_element_space, std::vector<Expression> integrands,
             const TimeGrid &time_grid);

  /// The subcell whose bisection gives the pieces.
  [[nodiscard]] Subcell whole(const std::size_t cell) const { return {space, cell, axes}; }

  /// Those of a first half come before those of the second. Empty where all formulas vanish to
  /// round-off.
  [[nodiscard]] std::vector<Piece> pieces(std::size_t cell) const;

  /// What the rule may get wrong of one formula, at any one time.
  struct Doubt {
    /// A guaranteed limit on the squared L² norm.
    double square = 0;
    /// The formula is not gentle on the piece, and is to be replaced by its mean there.
    bool is_rough = false;
  };
  [[nodiscard]] Doubt doubt(std::size_t index, const Piece &piece) const;

  /// The same for a cell that has no pieces.
  [[nodiscard]] double doubt_without_pieces(std::size_t index, std::size_t cell) const;

  [[nodiscard]] std::size_t n_formulas() const { return formulas.size(); }
  [[nodiscard]] const Expression &formula(const std::size_t index) const { return formulas[index]; }

  /// The weights of a piece's points in the norm of sources.
  [[nodiscard]] Vector norm_weights(std::size_t cell, const Piece &piece) const;

  /// Whether an enclosure of one formula on a piece leaves nothing that could hide from its rule.
  [[nodiscard]] bool is_harmless(std::size_t index, const Enclosure &enclosure, int n_points) const;

  /// A value that a formula takes, close to its largest magnitude, and where and when it does.
  struct Peak {
    double magnitude = 0;
    Point point{};
    double time = 0;
  };
  [[nodiscard]] const Peak &peak(const std::size_t index) const { return peaks[index]; }

  /// The times that the rule is valid for.
  [[nodiscard]] Interval times() const {
    return {0, grid.time(std::max<Step>(grid.last_step(), grid.order))};
  }

  /// Evaluates a formula, and throws an InputError unless all values are finite.
  [[nodiscard]] Vector sample(const Expression &expression, const std::vector<Point> &points,
                              double time) const;

private:
  /// What keeps a piece from being integrated. Bisection in space does not help a restless formula.
  enum class Obstacle { none, inaccurate, rough, discontinuous, restless };

  struct Survey {
    Obstacle obstacle = Obstacle::none;
    /// Times at which the formula is gentle, and which are worth a check.
    std::vector<double> probes;
    /// Its largest variation where it is not gentle, but negligible.
    double ignored_variation = 0;
  };

  /// Looks for times at which a formula is rough in space.
  [[nodiscard]] Survey survey(std::size_t index, const Subcell &subcell, int n_points) const;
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

} // namespace wavebound
