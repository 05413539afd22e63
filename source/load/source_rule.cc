#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/load/source_rule.h>

#include <queue>
#include <utility>

namespace wavebound {
namespace {

using namespace intervals;

/// What two rules may differ by, relative to a formula's peak. The finer one is used.
constexpr double tolerance = 1e-5;

/// Relative to the peak: a variation that any rule integrates well enough, and a value that is 0.
constexpr double negligible_variation = 1e-7;
constexpr double negligible_value = 1e-17;

/// The most pieces of one size that a cell is cut into, by dimension. Along a jump bisection never
/// ends, so it is given up sooner.
constexpr std::array<std::size_t, 4> most_pieces{0, 2048, 1024, 4096};
constexpr std::size_t most_discontinuous_pieces = 128;

constexpr std::size_t most_probes = 8;

} // namespace

SourceRule::SourceRule(const Space &finite_element_space, std::vector<Expression> integrands,
                       const TimeGrid &time_grid)
    : space(finite_element_space), formulas(std::move(integrands)), grid(time_grid) {
  for (const Expression &expression : formulas)
    for (int d = 0; d < 3; ++d)
      axes[d] = axes[d] || expression.depends_on(static_cast<Variable>(d));
  for (const Expression &expression : formulas)
    peaks.push_back(find_peak(expression));
}

Vector SourceRule::sample(const Expression &expression, const std::vector<Point> &points,
                          const double time) const {
  Vector values(points.size());
  expression.values(points.data(), points.size(), time, values.data());
  for (int q = 0; q < values.size(); ++q)
    if (!std::isfinite(values[q]))
      throw InputError(
          concat("The source is not finite: \"", expression.text(), "\" is ",
                 std::isnan(values[q]) ? "undefined" : "infinite", " at the point ",
                 describe(points[q], space.cell_type().dim),
                 expression.depends_on(Variable::t) ? concat(" and t = ", time) : "",
                 ". Change the formula in the section Source so that it has a value everywhere."));
  return values;
}

Vector SourceRule::norm_weights(const std::size_t cell, const Piece &piece) const {
  const CellClass &properties = space.cell_class(cell);
  const Quadrature &rule = space.element().tables(piece.n_points).rule;
  const double factor = piece.subcell.fraction() / properties.material.density;
  if (properties.geometry.is_affine())
    return factor * properties.geometry.max_determinant() * rule.weights;
  return factor * rule.weights.cwiseProduct(
                      properties.geometry.determinants(piece.subcell.to_cell(rule.points)));
}

bool SourceRule::is_harmless(const std::size_t index, const Enclosure &enclosure,
                             const int n_points) const {
  return enclosure.roughness <= n_points / 2. ||
         width(enclosure.range) <= negligible_variation * peaks[index].magnitude;
}

// Best-first branch and bound, which stops within a factor 2 of the maximum.
SourceRule::Peak SourceRule::search_cell(const Expression &expression,
                                         const std::size_t cell) const {
  struct Candidate {
    Subcell subcell;
    Interval times;
    int depth;
    double limit;
    bool operator<(const Candidate &other) const {
      return std::tie(limit, depth) < std::tie(other.limit, other.depth);
    }
  };
  std::priority_queue<Candidate> queue;
  Peak best;
  const auto add = [&](const Subcell &subcell, const Interval &span, const int depth) {
    const Point point = subcell.inner_point();
    const double value = std::abs(expression.value(point, middle(span)));
    if (std::isfinite(value) && value > best.magnitude)
      best = {value, point, middle(span)};
    // Following a singularity down would make all else look negligible.
    constexpr int deepest_unbounded = 12;
    const double limit = magnitude(expression.enclose(subcell.box(span, 0)).range);
    if (std::isfinite(limit) || depth < deepest_unbounded)
      queue.push({subcell, span, depth, limit});
  };

  constexpr int most_bisections = 400;
  add(whole(cell), times(), 0);
  for (int i = 0; i < most_bisections && !queue.empty() && queue.top().limit > 2 * best.magnitude;
       ++i) {
    const auto [subcell, span, depth, limit] = queue.top();
    queue.pop();
    if (expression.depends_on(Variable::t) && depth % 2 == 0) {
      add(subcell, {span.lower, middle(span)}, depth + 1);
      add(subcell, {middle(span), span.upper}, depth + 1);
    } else if (subcell.is_divisible()) {
      for (const Subcell &half : subcell.bisect())
        add(half, span, depth + 1);
    } else if (expression.depends_on(Variable::t)) {
      add(subcell, span, depth + 1);
    }
  }
  return best;
}

// Cells are skipped only if they cannot win, so the result does not depend on the partition.
SourceRule::Peak SourceRule::find_peak(const Expression &expression) const {
  Peak best;
  space.communicator().fail_together([&] {
    std::vector<std::pair<double, std::size_t>> limits;
    for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
      const Subcell subcell = whole(c);
      limits.emplace_back(magnitude(expression.enclose(subcell.box(times())).range), c);
      // Finds an undefined formula before its cells are bisected in vain.
      if (!std::isfinite(limits.back().first))
        (void)sample(expression, {subcell.inner_point()}, grid.time(grid.n_steps / 2 + 1));
    }
    std::sort(limits.rbegin(), limits.rend());
    for (const auto &[limit, cell] : limits)
      if (limit > best.magnitude)
        if (const Peak found = search_cell(expression, cell); found.magnitude > best.magnitude)
          best = found;
  });
  const auto all = space.communicator().gather_all(std::vector<Peak>{best});
  return *std::max_element(all.begin(), all.end(),
                           [](const Peak &a, const Peak &b) { return a.magnitude < b.magnitude; });
}

SourceRule::Survey SourceRule::survey(const std::size_t index, const Subcell &subcell,
                                      const int n_points) const {
  const Expression &expression = formulas[index];
  const auto is_flat = [&](const Enclosure &enclosure) {
    return width(enclosure.range) <= negligible_variation * peaks[index].magnitude;
  };
  const double allowed_roughness = n_points / 2.;

  Survey result;
  std::vector<std::pair<double, double>> gentle_times;
  std::vector<Interval> open{times()};
  for (Step budget = 100 * (grid.n_steps + 10); !open.empty() && budget > 0; --budget) {
    const Interval span = open.back();
    open.pop_back();
    const Enclosure overall = expression.enclose(subcell.box(span));
    if (overall.roughness <= allowed_roughness) {
      if (!is_flat(overall))
        gentle_times.emplace_back(width(overall.range), span.lower + 0.618 * width(span));
      continue;
    }
    if (is_flat(overall)) {
      result.ignored_variation = std::max(result.ignored_variation, width(overall.range));
      continue;
    }
    const Enclosure frozen = expression.enclose(subcell.box({middle(span), middle(span)}));
    // The margin leaves room for the variation in time.
    if (!is_flat(frozen) && frozen.roughness > 0.8 * allowed_roughness)
      return {std::isfinite(frozen.roughness) ? Obstacle::rough : Obstacle::discontinuous, {}, 0};
    // What remains is a jump in time, which the rule in time accounts for.
    if (width(span) > 1e-13 * std::max(span.upper, grid.time_step)) {
      open.push_back({span.lower, middle(span)});
      open.push_back({middle(span), span.upper});
    }
  }
  if (!open.empty())
    return {Obstacle::restless, {}, 0};

  std::sort(gentle_times.rbegin(), gentle_times.rend());
  for (std::size_t i = 0; i < std::min(gentle_times.size(), most_probes); ++i)
    result.probes.push_back(gentle_times[i].second);
  return result;
}

SourceRule::Doubt SourceRule::doubt(const std::size_t index, const Piece &piece) const {
  const Expression &expression = formulas[index];
  const SpaceTimeBox box = piece.subcell.box(times(), 0);
  const Enclosure closed = expression.enclose(box);
  if (piece.resolved && closed.roughness <= piece.n_points / 2.)
    return {};

  const double inside = width(expression.enclose(piece.subcell.box(times())).range);
  const double spread =
      piece.resolved ? survey(index, piece.subcell, piece.n_points).ignored_variation : inside;
  Doubt result{spread * spread * piece.subcell.max_volume(), spread > 0};
  if (const double outside = width(closed.range); !(outside <= (1 + 1e-6) * inside)) {
    double rim_volume = 2 * space.cell_type().dim * Subcell::rim;
    for (int d = 0; d < space.cell_type().dim; ++d)
      rim_volume *= width(box[d]);
    result.square += outside * outside * rim_volume;
  }
  return result;
}

double SourceRule::doubt_without_pieces(const std::size_t index, const std::size_t cell) const {
  const Subcell subcell = whole(cell);
  return std::pow(magnitude(formulas[index].enclose(subcell.box(times(), 0)).range), 2) *
         subcell.max_volume();
}

bool SourceRule::rules_agree(const std::size_t index, const Subcell &subcell, const int n_points,
                             const double time) const {
  const double peak = peaks[index].magnitude;
  Vector moments = Vector::Zero(space.element().size());
  double square = 0;
  for (const int n : {n_points - 1, n_points}) {
    const auto &tables = space.element().tables(n);
    const Vector values =
        sample(formulas[index], subcell.to_space(tables.rule.points), time) / peak;
    const Vector weighted = tables.rule.weights.cwiseProduct(values);
    moments = tables.modes.transpose() * weighted - moments;
    square = weighted.dot(values) - square;
  }
  return peak == 0 || (moments.norm() <= tolerance && std::abs(square) <= tolerance);
}

SourceRule::Obstacle SourceRule::judge(const Subcell &subcell, const int n_points) const {
  for (std::size_t index = 0; index < formulas.size(); ++index) {
    const Survey result = survey(index, subcell, n_points);
    if (result.obstacle != Obstacle::none)
      return result.obstacle;
    for (const double time : result.probes)
      if (!rules_agree(index, subcell, n_points, time))
        return Obstacle::inaccurate;
  }
  return Obstacle::none;
}

std::vector<SourceRule::Piece> SourceRule::pieces(const std::size_t cell) const {
  const int few = space.cell_class(cell).n_data_points(space.element().degree());
  const int many = few + 4;
  const auto vanishes_on = [&](const Subcell &subcell) {
    for (std::size_t index = 0; index < formulas.size(); ++index)
      if (magnitude(formulas[index].enclose(subcell.box(times(), 0)).range) >
          negligible_value * peaks[index].magnitude)
        return false;
    return true;
  };

  if (vanishes_on(whole(cell)))
    return {};
  // The tree of the bisections, level by level. A leaf has no first half.
  std::vector<Piece> tree{{whole(cell), few, false}};
  std::vector<std::size_t> first_halves;
  for (std::size_t begin = 0, end = 1; begin < end; begin = std::exchange(end, tree.size())) {
    std::vector<std::size_t> failed;
    std::size_t n_discontinuous = 0;
    for (std::size_t node = begin; node < end; ++node) {
      Piece &piece = tree[node];
      const Obstacle obstacle = judge(piece.subcell, few);
      piece.resolved = obstacle == Obstacle::none;
      if (piece.resolved || obstacle == Obstacle::restless)
        continue;
      if (obstacle != Obstacle::discontinuous && judge(piece.subcell, many) == Obstacle::none)
        piece = {piece.subcell, many, true};
      else
        failed.push_back(node);
      n_discontinuous += obstacle == Obstacle::discontinuous ? 1 : 0;
    }

    first_halves.resize(end);
    if (2 * failed.size() > most_pieces[space.cell_type().dim] ||
        2 * n_discontinuous > most_discontinuous_pieces)
      break;
    for (const std::size_t node : failed)
      if (tree[node].subcell.is_divisible()) {
        first_halves[node] = tree.size();
        for (const Subcell &half : tree[node].subcell.bisect())
          tree.push_back({half, few, false});
      }
  }

  std::vector<Piece> result;
  for (std::vector<std::size_t> open{0}; !open.empty();) {
    const std::size_t node = open.back();
    open.pop_back();
    if (first_halves[node] == 0)
      result.push_back(tree[node]);
    else
      open.insert(open.end(), {first_halves[node] + 1, first_halves[node]});
  }
  return result;
}

} // namespace wavebound
