#include <wavebound/formula/formula.h>
#include <wavebound/formula/interval_arithmetic.h>

#include <optional>

namespace wavebound::formula {
namespace {

using namespace intervals;

/// The change of an argument over which a function shows no more than one feature.
constexpr double exponential_scale = 6;
constexpr double sinusoid_scale = 4;
constexpr double sigmoid_scale = 2;
/// Gauss rules need no help with powers up to this one.
constexpr double low_degree = 8;

/// A factor vanishes only close to underflow, since the scale of the formula is not known here.
constexpr double vanishing_exponent = 600;
/// How large other factors may make a vanishing one before it counts again.
constexpr double vanishing_product = 1e-250;

/// Whether an exponential factor is far from its natural size of 1 throughout the box.
enum class Size { normal, vanishing, huge };

/// What is known of one node on the box.
struct Facts {
  /// Holds the values that are defined.
  Interval range;
  /// Also given for a vanishing node, since a division or a logarithm would bring it out again.
  double roughness = 0;
  Size size = Size::normal;
  bool may_be_undefined = false;
  /// The value, if it is the same everywhere but on the sides of the box or at isolated zeros.
  std::optional<double> settled{};
  /// As in Inspection.
  unsigned int jumps = 0;

  [[nodiscard]] bool may_be_zero() const { return clearance(range) == 0; }
  [[nodiscard]] bool is_unbounded() const { return magnitude(range) == infinity; }
  [[nodiscard]] bool vanishes() const { return size == Size::vanishing; }
  [[nodiscard]] double visible_roughness() const { return vanishes() ? 0 : roughness; }
};

/// For 1/a, log a and their like, whose scale is the distance from the singularity at zero.
double singular_roughness(const Interval &a) {
  return clearance(a) > 0 ? width(a) / (2 * clearance(a)) : infinity;
}

/// Only 0, 1 and their mixture: the range of a condition.
Facts truth(const bool may_hold, const bool may_fail) {
  return {{may_fail ? 0. : 1., may_hold ? 1. : 0.}};
}

Facts monotone(const Node &node, const Facts &a, const double own_roughness,
               const Interval &domain = everything) {
  const auto at = [&](const double x) {
    return apply(node, std::clamp(x, domain.lower, domain.upper));
  };
  return {between(at(a.range.lower), at(a.range.upper)), std::max(a.roughness, own_roughness),
          Size::normal, a.range.lower < domain.lower || a.range.upper > domain.upper};
}

Facts with_size(Facts facts, const bool vanishing, const bool huge) {
  if (vanishing && magnitude(facts.range) <= vanishing_product)
    facts.size = Size::vanishing;
  else if (huge && clearance(facts.range) >= 1 / vanishing_product)
    facts.size = Size::huge;
  return facts;
}

Facts power(const Node &node, const Facts &a) {
  const double p = node.number;
  const bool polynomial = is_integer(p) && p > 0;
  // Like exp(p log a): at the largest |a| for a polynomial, else at the smallest.
  double roughness = 0;
  if (!polynomial)
    roughness = singular_roughness(a.range) * std::max(1., 2 * std::abs(p) / exponential_scale);
  else if (p > low_degree)
    roughness = p * width(a.range) / (magnitude(a.range) * exponential_scale);

  Facts base = a;
  if (is_integer(p / 2))
    base.range = absolute(a.range);
  Facts result =
      monotone(node, base, roughness, is_integer(p) ? everything : Interval{0, infinity});
  if (p < 0 && is_integer(p) && !is_integer(p / 2) && a.may_be_zero())
    result.range = everything;
  const bool huge = a.size == Size::huge;
  return with_size(result, p > 0 ? a.vanishes() : huge, p > 0 && huge);
}

Facts sum_of(const Facts &a, const Facts &b) {
  const bool both_vanish = a.vanishes() && b.vanishes();
  const auto visible = [&](const Facts &term, const Facts &other) {
    const bool is_round_off =
        !other.is_unbounded() && magnitude(term.range) < 1e-15 * magnitude(other.range);
    return is_round_off ? 0 : both_vanish ? term.roughness : term.visible_roughness();
  };
  Facts result{sum(a.range, b.range), std::max(visible(a, b), visible(b, a))};
  result.may_be_undefined =
      std::isnan(a.range.lower + b.range.upper) || std::isnan(a.range.upper + b.range.lower);
  return with_size(result, both_vanish, a.size == Size::huge || b.size == Size::huge);
}

Facts product_of(const Facts &a, const Facts &b) {
  Facts result =
      with_size({product(a.range, b.range), std::max(a.roughness, b.roughness)},
                a.vanishes() || b.vanishes(), a.size == Size::huge || b.size == Size::huge);
  result.may_be_undefined =
      (a.may_be_zero() && b.is_unbounded()) || (a.is_unbounded() && b.may_be_zero());
  if (a.settled == 0. || b.settled == 0.)
    result.settled = 0;
  return result;
}

Facts quotient_of(const Facts &a, const Facts &b) {
  Facts result{quotient(a.range, b.range),
               std::max({a.roughness, b.roughness, singular_roughness(b.range)})};
  result.may_be_undefined =
      (a.may_be_zero() && b.may_be_zero()) || (a.is_unbounded() && b.is_unbounded());
  return with_size(result, a.vanishes() || b.size == Size::huge, a.size == Size::huge);
}

/// One of two values, with a switch between them somewhere in the box.
Facts mixture(const Facts &a, const Facts &b, const Interval &range) {
  Facts result = with_size({range, infinity}, a.vanishes() && b.vanishes(), false);
  if (a.settled == b.settled && !a.may_be_undefined && !b.may_be_undefined)
    result.settled = a.settled;
  return result;
}

Facts minimum(const Facts &a, const Facts &b) {
  if (a.range.upper <= b.range.lower)
    return a;
  if (b.range.upper <= a.range.lower)
    return b;
  return mixture(a, b,
                 {std::min(a.range.lower, b.range.lower), std::min(a.range.upper, b.range.upper)});
}

Facts negated(Facts a) {
  a.range = negative(a.range);
  if (a.settled)
    a.settled = -*a.settled;
  return a;
}

Facts comparison(const Operation operation, const Facts &a, const Facts &b) {
  if (a.may_be_undefined || b.may_be_undefined)
    return {{0, 1}, infinity};
  const Interval gap = sum(b.range, negative(a.range));
  Facts result = operation == Operation::less ? truth(gap.upper > 0, gap.lower <= 0)
                 : operation == Operation::less_equal
                     ? truth(gap.upper >= 0, gap.lower < 0)
                     : truth(clearance(gap) == 0, magnitude(gap) > 0);
  result.roughness = infinity;
  // A smooth gap that does not change its sign is zero almost nowhere.
  if (width(gap) > 0 && !straddles(gap, 0) && std::max(a.roughness, b.roughness) < infinity)
    result.settled = operation != Operation::equal && gap.upper > 0;
  return result;
}

/// A condition usually guards the domains of its branches, as in if(t > 1, sqrt(t - 1), 0). So
/// only a branch that is taken throughout can make the result undefined.
Facts selection(const Facts &condition, const Facts &a, const Facts &b) {
  if (condition.may_be_undefined)
    return mixture(a, b, hull(a.range, b.range));
  const bool may_hold = magnitude(condition.range) > 0, may_fail = condition.may_be_zero();
  if (!may_hold || !may_fail)
    return may_hold ? a : b;
  if (!condition.settled)
    return mixture(a, b, hull(a.range, b.range));
  Facts result = *condition.settled != 0 ? a : b;
  result.range = hull(a.range, b.range);
  return result;
}

Facts function_of(const Node &node, const Facts &a) {
  const double span = width(a.range), distance = clearance(a.range);
  switch (node.operation) {
  case Operation::abs:
    if (straddles(a.range, 0))
      return mixture(a, negated(a), absolute(a.range));
    return a.range.lower < 0 ? negated(a) : a;
  case Operation::floor: {
    Facts result = monotone(node, a, infinity);
    if (a.range.upper <= result.range.lower + 1 && a.roughness < infinity)
      result.settled = result.range.lower;
    return result;
  }
  case Operation::sqrt:
  case Operation::log:
    return monotone(node, a, singular_roughness(a.range), {0, infinity});
  case Operation::exp:
    return with_size(monotone(node, {a.range, a.visible_roughness()}, span / exponential_scale),
                     a.range.upper <= -vanishing_exponent, a.range.lower >= vanishing_exponent);
  case Operation::sinh:
    return monotone(node, a, span / exponential_scale);
  case Operation::sin:
  case Operation::cos:
    return {node.operation == Operation::sin ? sine(a.range) : cosine(a.range),
            std::max(a.roughness, span / sinusoid_scale), Size::normal, a.is_unbounded()};
  case Operation::asin: {
    const double to_singularity = 1 - magnitude(a.range);
    return monotone(node, a, to_singularity > 0 ? span / (2 * to_singularity) : infinity, {-1, 1});
  }
  case Operation::atan:
  case Operation::asinh:
    return monotone(node, a, span / (sigmoid_scale * std::max(1., distance)));
  default: {
    Facts result = monotone(node, a, span / sigmoid_scale);
    const bool saturated = distance >= (node.operation == Operation::tanh ? 18 : 6);
    if (node.operation == Operation::erfc && a.range.lower > 0)
      return with_size(result, saturated, false);
    if (saturated)
      result.roughness = 0;
    return result;
  }
  }
}

Facts facts_of(const Node &node, const Facts &a, const Facts &b, const Facts &c,
               const SpaceTimeBox &box) {
  switch (node.operation) {
  case Operation::constant:
    return {{node.number, node.number}};
  case Operation::variable:
    return {box[static_cast<int>(node.number)]};
  case Operation::negate:
    return negated(a);
  case Operation::power:
    return power(node, a);
  case Operation::table: {
    const Enclosure enclosure = node.table->enclose(a.range);
    return {enclosure.range, enclosure.roughness};
  }
  case Operation::add:
    return sum_of(a, b);
  case Operation::subtract:
    return sum_of(a, negated(b));
  case Operation::multiply:
    return product_of(a, b);
  case Operation::divide:
    return quotient_of(a, b);
  case Operation::min:
    return minimum(a, b);
  case Operation::max:
    return negated(minimum(negated(a), negated(b)));
  case Operation::atan2: {
    // Along the cut, as on the face of a crack, the angle is smooth from one side.
    const double radius = std::hypot(clearance(a.range), clearance(b.range));
    const bool jumps = radius == 0 || (b.range.lower < 0 && straddles(a.range, 0));
    const double own = jumps ? infinity : std::max(width(a.range), width(b.range)) / (2 * radius);
    return {angle(a.range, b.range), std::max({a.roughness, b.roughness, own})};
  }
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal:
    return comparison(node.operation, a, b);
  case Operation::select:
    return selection(a, b, c);
  default:
    return function_of(node, a);
  }
}

/// The variables along which a node may jump, given that it is not constant.
unsigned int jumps_of(const Formula &formula, const Node &node, const Facts &result,
                      const std::vector<Facts> &facts) {
  const auto [a, b, c] = node.arguments;
  if (result.is_unbounded() || result.may_be_undefined)
    return node.variables;
  switch (node.operation) {
  case Operation::floor:
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal:
    return node.variables;
  case Operation::table:
    // Beyond its ends a table is zero.
    return result.may_be_zero() ? node.variables : facts[a].jumps;
  case Operation::atan2:
    return meets_branch_cut(facts[a].range, facts[b].range) ? node.variables
                                                            : facts[a].jumps | facts[b].jumps;
  case Operation::select:
    if (!facts[a].may_be_undefined && !facts[a].may_be_zero())
      return facts[b].jumps;
    if (!facts[a].may_be_undefined && magnitude(facts[a].range) == 0)
      return facts[c].jumps;
    return formula[a].variables | facts[b].jumps | facts[c].jumps;
  default: {
    unsigned int jumps = 0;
    for (int i = 0; i < node.n_arguments(); ++i)
      jumps |= facts[node.arguments[i]].jumps;
    return jumps;
  }
  }
}

/// The facts of all nodes, valid until the next call. One comparison may be given its value.
const std::vector<Facts> &gather_facts(const Formula &formula, const SpaceTimeBox &box,
                                       const std::optional<std::pair<Id, bool>> assumed = {}) {
  thread_local std::vector<Facts> facts;
  facts.resize(std::max(facts.size(), formula.size()));
  for (Id id = 0; id < formula.size(); ++id) {
    const Node &node = formula[id];
    const auto [a, b, c] = node.arguments;
    Facts result = assumed && assumed->first == id
                       ? truth(assumed->second, !assumed->second)
                       : facts_of(node, facts[a], facts[b], facts[c], box);

    const int n_always_used = node.operation == Operation::select ? 1 : node.n_arguments();
    for (int i = 0; i < n_always_used; ++i)
      result.may_be_undefined |= facts[node.arguments[i]].may_be_undefined;
    const bool is_constant =
        result.range.lower == result.range.upper && std::isfinite(result.range.lower);
    result.jumps = is_constant ? 0 : jumps_of(formula, node, result, facts);
    if (is_constant)
      result.settled = result.range.lower;
    if (result.settled)
      result.roughness = 0;
    if (result.settled == 0.)
      result.size = Size::vanishing;
    facts[id] = result;
  }
  return facts;
}

} // namespace

Inspection inspect(const Formula &formula, const SpaceTimeBox &box) {
  const Facts &result = gather_facts(formula, box)[formula.size() - 1];
  if (result.may_be_undefined)
    return {{everything, infinity}, formula.back().variables};
  return {{result.range, result.visible_roughness()}, result.jumps};
}

Enclosure enclose(const Formula &formula, const SpaceTimeBox &box) {
  return inspect(formula, box).enclosure;
}

std::vector<Id> open_comparisons(const Formula &formula, const SpaceTimeBox &box) {
  const std::vector<Facts> &facts = gather_facts(formula, box);
  std::vector<Id> open;
  for (Id id = 0; id < formula.size(); ++id) {
    const auto &[a, b, unused] = formula[id].arguments;
    const Operation operation = formula[id].operation;
    if ((operation == Operation::less || operation == Operation::less_equal) &&
        width(facts[id].range) > 0 && !facts[id].may_be_undefined &&
        (facts[a].jumps | facts[b].jumps) == 0)
      open.push_back(id);
  }
  return open;
}

Interval enclose_where(const Formula &formula, const SpaceTimeBox &box, const Id comparison,
                       const bool holds) {
  const Facts &result = gather_facts(formula, box, {{comparison, holds}})[formula.size() - 1];
  return result.may_be_undefined ? everything : result.range;
}

} // namespace wavebound::formula
