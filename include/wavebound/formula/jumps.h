#pragma once

#include <wavebound/formula/formula.h>

#include <map>

namespace wavebound {

/// Finds where in a box a formula in space jumps, to second order in the size of the box.
class Jumps {
public:
  /// A comparison that switches between two planes. With g(x) = slope · (x − centre), it holds
  /// where g > holds_above, and fails where g < fails_below.
  struct Jump {
    Point centre;
    Point slope;
    double holds_above;
    double fails_below;
    /// The ranges of the formula.
    Interval where_holds;
    Interval where_fails;
  };

  explicit Jumps(Expression expression) : whole(std::move(expression)) {}

  /// For the first few comparisons of continuous functions that switch in the box.
  [[nodiscard]] std::vector<Jump> in(const SpaceTimeBox &box) const;

private:
  /// b − a for a comparison a < b.
  struct Gap {
    formula::Formula value;
    std::array<formula::Formula, 3> gradient;
  };
  [[nodiscard]] const Gap &gap(formula::Id comparison) const;

  Expression whole;
  mutable std::map<formula::Id, Gap> gaps;
};

} // namespace wavebound
