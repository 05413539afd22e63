#include <wavebound/formula/formula.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/load/right_hand_side.h>
#include <wavebound/load/rough_function.h>

#include <numeric>

namespace wavebound {
namespace {

using namespace intervals;

/// The bisections of a cell at a front, by the number of axes. Along one axis, or towards a
/// singularity, few pieces are rough, and those are followed further.
constexpr std::array<int, 4> front_depth{0, 10, 8, 9};
constexpr int further_depth = 20;
/// Where f is continuous in time, and where Gauss rules in space and time are worth their cost.
constexpr std::array<int, 4> kink_depth{0, 4, 2, 0};

/// The rates of f limit its sampling error well if τ times half their range is below this share of
/// the range of f. Near the tip of a cone interval arithmetic does not get them that close.
constexpr double paying_drift = 0.1;

/// What a polynomial may miss of f on a gentle piece, relative to the peak.
constexpr double allowed_rest = 1e-4;

/// Exact for the square of a stencil times a linear function.
constexpr int points_in_time = Stencil::degree + 2;

/// The one value of an enclosure, if it has no other.
bool is_constant(const Interval &range) {
  return range.lower == range.upper && std::isfinite(range.lower);
}

std::vector<int> numbers_from(const int first, const int end) {
  std::vector<int> numbers(std::max(end - first, 0));
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

} // namespace

/// Projects f at several times on one cell, on the pieces that each time needs.
class RoughFunction::Cutter {
public:
  enum class Goal { doubts, moments, rest };

  Cutter(const RoughFunction &owner, const std::size_t cell, const std::vector<double> &instants,
         const Goal wanted)
      : projection(owner.space, owner.bases, cell, static_cast<int>(instants.size())),
        squares(Vector::Zero(static_cast<Eigen::Index>(instants.size()))), f(owner),
        times(instants), goal(wanted),
        n_points(f.space.cell_class(cell).n_data_points(f.space.element().degree())),
        least_determinant(owner.space.cell_class(cell).geometry.min_determinant()) {
    coefficients = visit(f.rule.whole(cell), 0, numbers_from(0, static_cast<int>(times.size())));
  }

  CellProjection projection;
  Matrix coefficients;
  /// Limits on ∫ (f − f̃)².
  Vector squares;

private:
  [[nodiscard]] Enclosure enclose(const Subcell &subcell, const double time) const {
    return f.function.enclose(subcell.box({time, time}, 0));
  }

  [[nodiscard]] bool descends(const Subcell &subcell, const int depth, const Enclosure &enclosure,
                              const double time) const {
    if (depth < front_depth[f.n_axes])
      return true;
    if (depth >= front_depth[f.n_axes] + further_depth || std::isfinite(enclosure.roughness) ||
        (f.n_axes > 1 && std::isfinite(width(enclosure.range))))
      return false;
    const std::array<Subcell, 2> halves = subcell.bisect();
    return std::isfinite(
        std::min(enclose(halves[0], time).roughness, enclose(halves[1], time).roughness));
  }

  Matrix visit(const Subcell &subcell, const int depth, const CellProjection::Columns &columns) {
    const auto n = static_cast<Eigen::Index>(columns.size());
    SpaceTimeBox box = subcell.box({times[columns.front()], times[columns.back()]}, 0);
    const Enclosure overall = f.function.enclose(box);
    Matrix result = Matrix::Zero(projection.size(), n);
    if (magnitude(overall.range) == 0)
      return result;

    const Vector one = projection.of_one(subcell);
    const bool is_divisible = subcell.is_divisible();
    std::vector<Point> points;
    CellProjection::Columns deeper;
    std::vector<Eigen::Index> places;
    for (Eigen::Index i = 0; i < n; ++i) {
      const double time = times[columns[i]];
      box[3] = {time, time};
      const Enclosure now =
          n == 1 || is_constant(overall.range) ? overall : f.function.enclose(box);
      const bool is_bounded = std::isfinite(width(now.range));
      if (is_constant(now.range)) {
        result.col(i) = now.range.lower * one;
        continue;
      }
      if (now.roughness <= n_points / 2.) {
        if (points.empty())
          points = subcell.to_space(f.space.element().tables(n_points).rule.points);
        const CellProjection::Sampled local =
            projection.of_samples(subcell, n_points, f.rule.sample(f.function, points, time));
        const double square = local.rest.squaredNorm() / least_determinant;
        if (square <= std::pow(allowed_rest * f.peak, 2) * subcell.max_volume() ||
            depth >= front_depth[f.n_axes] || !is_divisible) {
          result.col(i) = local.coefficients;
          squares[columns[i]] += square;
          continue;
        }
      } else if (!is_divisible || !descends(subcell, depth, now, time)) {
        result.col(i) =
            one * (is_bounded ? middle(now.range)
                              : f.rule.sample(f.function, {subcell.inner_point()}, time)[0]);
        squares[columns[i]] += subcell.max_volume() * std::pow(width(now.range) / 2, 2);
        continue;
      }
      deeper.push_back(columns[i]);
      places.push_back(i);
    }
    if (deeper.empty())
      return result;

    const Subcell::Edge edge = subcell.longest_edge();
    const std::array<Subcell, 2> halves = subcell.bisect(edge);
    const std::array<Matrix, 2> on_halves{visit(halves[0], depth + 1, deeper),
                                          visit(halves[1], depth + 1, deeper)};
    if (goal == Goal::doubts)
      return result;
    const Matrix merged = projection.merge(edge, on_halves);
    if (goal == Goal::rest)
      projection.add_details(edge, on_halves, merged, deeper);
    for (Eigen::Index j = 0; j < merged.cols(); ++j)
      result.col(places[j]) = merged.col(j);
    return result;
  }

  const RoughFunction &f;
  const std::vector<double> &times;
  Goal goal;
  int n_points;
  double least_determinant;
};

/// Limits f − X(f) on one cell, on the pieces that each interval needs.
class RoughFunction::Sampler {
public:
  Sampler(const RoughFunction &owner, const std::size_t cell_index, const IntervalRange &intervals,
          const std::vector<Stencil> &stencils)
      : squares(Matrix::Zero(intervals.size(), static_cast<Eigen::Index>(stencils.size()))),
        f(owner), cell(cell_index), range(intervals), steps(f.instants(range)),
        n_points(f.space.cell_class(cell).n_data_points(f.space.element().degree())),
        density(f.space.cell_class(cell).material.density) {
    for (const Stencil &stencil : stencils)
      forms.push_back(describe_stencil(stencil));
    const std::vector<int> rows =
        numbers_from(static_cast<int>(std::max<Step>(-range.begin, 0)), range.size());
    if (!rows.empty())
      visit(f.rule.whole(cell), 0, rows);
  }

  Matrix squares;

private:
  struct Form {
    /// The column of its first step on the first interval.
    int first;
    /// A row for each step, and a column for each Bernstein polynomial or Gauss point.
    Matrix bernstein, at_points;
    /// At least the root mean square of Σⱼ |pⱼ(s)| |j − s|.
    double lever;
  };

  [[nodiscard]] Form describe_stencil(const Stencil &stencil) const {
    const Matrix bernstein = stencil.bernstein();
    Form form{range.before + stencil.first(), bernstein, Matrix(stencil.size(), points_in_time), 0};
    for (int q = 0; q < points_in_time; ++q) {
      const auto [s, weight] = gauss_rule(points_in_time)[q];
      form.at_points.col(q) = stencil.weights(s);
      double lever = 0;
      for (int i = 0; i <= Stencil::degree; ++i)
        for (int j = 0; j < stencil.size(); ++j)
          lever += std::abs(bernstein(j, i) * (stencil.first() + j - s)) *
                   binomial(Stencil::degree, i) * std::pow(s, i) *
                   std::pow(1 - s, Stencil::degree - i);
      form.lever += weight * lever * lever;
    }
    form.lever = std::sqrt(form.lever);
    return form;
  }

  /// Whether all steps that are read on an interval are values of f.
  [[nodiscard]] bool is_regular(const int row) const {
    return range.first_step() + row >= (f.grid.from_rest ? 1 : 0);
  }

  [[nodiscard]] Interval times_read(const int first_row, const int last_row) const {
    return {f.grid.time(std::max<Step>(range.first_step() + first_row, 0)),
            f.grid.time(range.begin + last_row + range.after)};
  }

  void visit(const Subcell &subcell, const int depth, const std::vector<int> &rows) {
    SpaceTimeBox box = subcell.box(times_read(rows.front(), rows.back()), 0);
    const auto is_reproduced = [&](const Interval &values, const int row) {
      return is_constant(values) && (values.lower == 0 || is_regular(row));
    };
    if (is_reproduced(f.function.enclose(box).range, rows.front()))
      return;

    const double weight = subcell.max_volume() / density;
    const bool is_divisible = subcell.is_divisible();
    std::vector<int> gentle, deeper;
    std::vector<std::optional<Interval>> at_instants;
    for (const int row : rows) {
      box[3] = times_read(row, row);
      const auto [enclosure, jumps] = formula::inspect(f.function.nodes(), box);
      if (is_reproduced(enclosure.range, row))
        continue;
      const bool is_gentle = enclosure.roughness <= n_points / 2.;
      const bool is_continuous = is_regular(row) && (jumps & formula::bit(Variable::t)) == 0;
      if (is_gentle && (depth <= kink_depth[f.n_axes] || !is_regular(row))) {
        gentle.push_back(row);
        continue;
      }
      const double drift =
          is_continuous ? f.grid.time_step * width(f.rate.enclose(box).range) / 2 : infinity;
      const bool rates_pay = std::isfinite(drift) && drift <= paying_drift * width(enclosure.range);
      if (!is_gentle && is_divisible && depth < (rates_pay ? kink_depth : front_depth)[f.n_axes])
        deeper.push_back(row);
      else if (std::isfinite(drift) && drift <= width(enclosure.range))
        // X reproduces the line with the middle rate.
        for (int x = 0; x < squares.cols(); ++x)
          squares(row, x) += weight * std::pow(forms[x].lever * drift, 2);
      else
        add_by_ranges(box, weight, row, at_instants);
    }
    if (!gentle.empty())
      add_by_gauss(subcell, gentle);
    if (!deeper.empty())
      for (const Subcell &half : subcell.bisect())
        visit(half, depth + 1, deeper);
  }

  // Each Bernstein coefficient of X(f) − f lies in an interval, and the square is convex.
  void add_by_ranges(SpaceTimeBox box, const double weight, const int row,
                     std::vector<std::optional<Interval>> &at_instants) {
    at_instants.resize(steps.times.size());
    box[3] = {f.grid.time(range.begin + row), f.grid.time(range.begin + row + 1)};
    const Interval during = f.function.enclose(box).range;
    const auto at_step = [&](const int column) {
      Interval value;
      for (int i = 0; i < steps.weights.rows(); ++i)
        if (const double factor = steps.weights(i, column); factor != 0) {
          box[3] = {steps.times[i], steps.times[i]};
          if (!at_instants[i])
            at_instants[i] = f.function.enclose(box).range;
          value = sum(value, product({factor, factor}, *at_instants[i]));
        }
      return value;
    };
    for (int x = 0; x < squares.cols(); ++x) {
      const Matrix &bernstein = forms[x].bernstein;
      std::array<double, Stencil::degree + 1> offsets{}, radii{};
      for (int j = 0; j < bernstein.rows(); ++j) {
        const Interval value = at_step(row + forms[x].first + j);
        for (int i = 0; i <= Stencil::degree; ++i) {
          offsets[i] += bernstein(j, i) * (middle(value) - middle(during));
          radii[i] += std::abs(bernstein(j, i)) * width(value) / 2;
        }
      }
      for (int i = 0; i <= Stencil::degree; ++i)
        squares(row, x) += weight / (Stencil::degree + 1) *
                           std::pow(std::abs(offsets[i]) + radii[i] + width(during) / 2, 2);
    }
  }

  void add_by_gauss(const Subcell &subcell, const std::vector<int> &rows) {
    const auto points = subcell.to_space(f.space.element().tables(n_points).rule.points);
    const Vector weights = f.rule.norm_weights(cell, {subcell, n_points, true});
    Matrix at_steps = Matrix::Zero(weights.size(), range.n_columns());
    int n_done = 0;
    for (const int row : rows) {
      const int end = row + range.before + range.after + 1;
      for (int column = std::max(row, n_done); column < end; ++column)
        for (int i = 0; i < steps.weights.rows(); ++i)
          if (const double factor = steps.weights(i, column); factor != 0)
            at_steps.col(column) += factor * f.rule.sample(f.function, points, steps.times[i]);
      n_done = end;

      for (int q = 0; q < points_in_time; ++q) {
        const auto [s, weight] = gauss_rule(points_in_time)[q];
        const Vector values = f.rule.sample(f.function, points,
                                            f.grid.time(range.begin + row) + s * f.grid.time_step);
        for (int x = 0; x < squares.cols(); ++x) {
          const Matrix &stencil = forms[x].at_points;
          const auto read = at_steps.middleCols(row + forms[x].first, stencil.rows());
          squares(row, x) +=
              weight * weights.dot((read.lazyProduct(stencil.col(q)) - values).cwiseAbs2());
        }
      }
    }
  }

  const RoughFunction &f;
  std::size_t cell;
  IntervalRange range;
  Instants steps;
  int n_points;
  double density;
  std::vector<Form> forms;
};

RoughFunction::RoughFunction(const Space &finite_element_space, const SourceRule &source_rule,
                             const SubcellBases &subcell_bases, Expression whole_source,
                             const double largest, const TimeGrid &time_grid)
    : space(finite_element_space), rule(source_rule), bases(subcell_bases),
      function(std::move(whole_source)), rate(function.derivative(Variable::t)), peak(largest),
      grid(time_grid) {
  for (int d = 0; d < 3; ++d)
    n_axes += function.depends_on(static_cast<Variable>(d)) ? 1 : 0;
}

RoughFunction::Instants RoughFunction::instants(const IntervalRange &range) const {
  const Step first = std::max<Step>(range.first_step(), grid.from_rest ? 1 : 0);
  const Step last = std::max<Step>(range.first_step() + range.n_columns() - 1,
                                   range.first_step() < first ? grid.order : first);
  Instants result{{}, Matrix::Zero(last - first + 1, range.n_columns())};
  for (Step step = first; step <= last; ++step)
    result.times.push_back(grid.time(step));
  for (int column = 0; column < range.n_columns(); ++column)
    if (const Step step = range.first_step() + column; step >= first)
      result.weights(step - first, column) = 1;
    else if (!grid.from_rest)
      result.weights.col(column).head(grid.order + 1) = continuation_weights(step, grid.order);
  return result;
}

CellSource RoughFunction::at_steps(const std::size_t cell, const IntervalRange &range,
                                   const bool with_rest) const {
  const Instants steps = instants(range);
  const Cutter cutter(*this, cell, steps.times,
                      with_rest ? Cutter::Goal::rest : Cutter::Goal::moments);
  const CellSource source = cutter.projection.finish(cutter.coefficients);
  if (source.moments.isZero(0) && source.higher_moments.isZero(0) && source.rest.isZero(0))
    return {};
  const Matrix rest = Matrix(source.rest) * steps.weights;
  return {source.moments * steps.weights, source.higher_moments * steps.weights, rest};
}

Vector RoughFunction::doubts(const std::size_t cell, const IntervalRange &range) const {
  const Instants steps = instants(range);
  const Cutter cutter(*this, cell, steps.times, Cutter::Goal::doubts);
  const Vector norms = (cutter.squares / space.cell_class(cell).material.density).cwiseSqrt();
  return steps.weights.cwiseAbs().transpose().lazyProduct(norms);
}

Matrix RoughFunction::sampling_squares(const std::size_t cell, const IntervalRange &range,
                                       const std::vector<Stencil> &stencils) const {
  return Sampler(*this, cell, range, stencils).squares;
}

} // namespace wavebound
