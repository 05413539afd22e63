#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/formula/jumps.h>

namespace wavebound {

const Jumps::Gap &Jumps::gap(const formula::Id comparison) const {
  const auto [entry, is_new] = gaps.try_emplace(comparison);
  Gap &result = entry->second;
  if (is_new) {
    // The nodes of a formula are distinct, so they keep their ids.
    formula::Builder builder;
    for (formula::Id id = 0; id < comparison; ++id)
      builder.insert(whole.nodes()[id]);
    const auto &sides = whole.nodes()[comparison].arguments;
    result.value = builder.finish(builder.make(formula::Operation::subtract, sides[1], sides[0]));
    for (int d = 0; d < 3; ++d)
      result.gradient[d] = formula::differentiate(result.value, static_cast<Variable>(d));
  }
  return result;
}

// By the mean value theorem the gap lies in gap(centre) + (range of its gradient) · (x − centre).
std::vector<Jumps::Jump> Jumps::in(const SpaceTimeBox &box) const {
  using namespace intervals;
  constexpr std::size_t most_jumps = 4;
  std::vector<Jump> jumps;
  for (const formula::Id comparison : formula::open_comparisons(whole.nodes(), box)) {
    const Gap &between_sides = gap(comparison);
    Jump jump{};
    SpaceTimeBox centre = box;
    double slack = 0;
    for (int d = 0; d < 3; ++d) {
      const Interval slope = formula::enclose(between_sides.gradient[d], box).range;
      jump.centre[d] = middle(box[d]);
      jump.slope[d] = middle(slope);
      centre[d] = {jump.centre[d], jump.centre[d]};
      slack += width(slope) * width(box[d]) / 4;
    }
    const Interval at_centre = formula::enclose(between_sides.value, centre).range;
    jump.holds_above = slack - at_centre.lower;
    jump.fails_below = -slack - at_centre.upper;
    if (!std::isfinite(jump.holds_above - jump.fails_below))
      continue;
    jump.where_holds = formula::enclose_where(whole.nodes(), box, comparison, true);
    jump.where_fails = formula::enclose_where(whole.nodes(), box, comparison, false);
    jumps.push_back(jump);
    if (jumps.size() == most_jumps)
      break;
  }
  return jumps;
}

} // namespace wavebound
