#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/extremes.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/load/boundary_formula.h>
#include <wavebound/load/right_hand_side.h>

namespace wavebound {
namespace {

/// Boxes leave out a thin rim, so that a switch along the side of a face is not inside.
constexpr double face_margin = -1e-9;
/// Relative to the peak: a variation that is round-off.
constexpr double flat_variation = 1e-13;
/// No rule on a face has enough points for more.
constexpr double hopeless_roughness = 1e3;

/// The polynomial before t = 0 goes through samples that are this share of a step apart.
constexpr int samples_in_first_step = 4;

/// A point inside, off the planes of symmetry.
Point inside_of(const SpaceTimeBox &box) {
  Point point{};
  for (int d = 0; d < 3; ++d)
    point[d] = box[d].lower + 0.4817 * intervals::width(box[d]);
  return point;
}

std::vector<Point> face_vertices(const Space &space, const std::size_t cell, const int face) {
  std::vector<Point> vertices;
  for (const int corner : space.cell_type().face_corners(face))
    vertices.push_back(space.cell(cell).corners[corner]);
  return vertices;
}

SpaceTimeBox during(SpaceTimeBox box, const Interval &times) {
  box[3] = times;
  return box;
}

} // namespace

std::vector<Point> exact_positions(const Space &space, const std::size_t cell,
                                   std::vector<Point> points) {
  const CellMap map = space.cell_map(cell);
  for (Point &point : points)
    point = map(point);
  return points;
}

std::vector<Point> face_hull(const Space &space, const std::size_t cell, const int face) {
  const CellType &type = space.cell_type();
  if (!space.cell_class(cell).geometry.is_curved())
    return face_vertices(space, cell, face);
  // The Bernstein coefficients on a face are that face's own.
  const std::vector<Point> whole = space.cell_map(cell).hull();
  unsigned int corners = 0;
  for (const int corner : type.face_corners(face))
    corners |= 1U << corner;
  std::vector<Point> points;
  for (std::size_t node = 0; node < whole.size(); ++node)
    if ((quadratic_nodes(type)[node].corners & ~corners) == 0)
      points.push_back(whole[node]);
  return points;
}

SpaceTimeBox box_around(const std::vector<Point> &points, const Interval &times,
                        const double margin) {
  SpaceTimeBox box{};
  for (int d = 0; d < 3; ++d) {
    Interval range{points.front()[d], points.front()[d]};
    for (const Point &point : points)
      range = intervals::hull(range, {point[d], point[d]});
    const double gain = margin * intervals::width(range);
    box[d] = {range.lower - gain, range.upper + gain};
  }
  return during(box, times);
}

BoundaryFormula::BoundaryFormula(const Space &space, const BoundaryData &data, const int index,
                                 const TimeGrid &time_grid)
    : name(data.name), dim(space.cell_type().dim),
      grid(time_grid), derivatives{
                           data.formulas[index], data.formulas[index].derivative(Variable::t),
                           data.formulas[index].derivative(Variable::t).derivative(Variable::t)} {
  constexpr int n_checks = 32;
  std::vector<double> times(n_checks + 1);
  for (int i = 0; i <= n_checks; ++i)
    times[i] = grid.time(grid.last_step() * i / n_checks);

  const auto examine = [&](const std::size_t cell, const int face) {
    const std::vector<Point> vertices = face_vertices(space, cell, face);
    check_finite(sample(0, vertices, times), vertices, times);
    const SpaceTimeBox box =
        box_around(face_hull(space, cell, face), {0, grid.final_time()}, face_margin);
    for (int order = 0; order < 2; ++order) {
      if (intervals::magnitude(derivatives[order].enclose(box).range) < peaks[order].size)
        continue;
      const auto [place, magnitude] = search_extreme(derivatives[order], box);
      if (std::isfinite(magnitude))
        peaks[order].update({magnitude, {place[0], place[1], place[2]}, place[3]});
    }
  };
  space.communicator().fail_together([&] {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      for (int face = 0; face < space.cell_type().n_faces(); ++face)
        if (data.of_part(space.cell(cell).boundary_parts[face]) == index)
          examine(cell, face);
  });
  for (Finding &peak : peaks)
    peak.reduce(space.communicator());
}

std::vector<BoundaryFormula> BoundaryFormula::all_of(const Space &space, const BoundaryData &data,
                                                     const TimeGrid &grid) {
  std::vector<BoundaryFormula> list;
  list.reserve(data.formulas.size());
  for (std::size_t index = 0; index < data.formulas.size(); ++index)
    list.emplace_back(space, data, static_cast<int>(index), grid);
  return list;
}

Matrix BoundaryFormula::sample(const int order, const std::vector<Point> &points,
                               std::vector<double> times) const {
  for (double &time : times)
    time = std::max(time, 1e-14 * grid.time_step);
  RowMatrix values(points.size(), times.size());
  for (int i = 0; i < values.rows(); ++i)
    derivatives[order].values(points[i], times.data(), times.size(), values.row(i).data());
  return values;
}

void BoundaryFormula::check_finite(const Matrix &values, const std::vector<Point> &points,
                                   const std::vector<double> &times) const {
  for (int j = 0; j < values.cols(); ++j)
    for (int i = 0; i < values.rows(); ++i)
      if (!std::isfinite(values(i, j)))
        throw InputError(concat(name, " is not finite: \"", derivatives[0].text(), "\" is ",
                                std::isnan(values(i, j)) ? "undefined" : "infinite",
                                " at the point ", describe(points[i], dim), " and t = ", times[j],
                                ". It needs a value from t = 0 to a few steps past the final "
                                "time."));
}

Matrix BoundaryFormula::at_steps(const std::vector<Point> &points, const Step first,
                                 const int count, const double filter) const {
  if (filter != 0) {
    const Matrix g = at_steps(points, first - 1, count + 2);
    const auto middle = g.middleCols(1, count);
    return middle - filter * ((g.rightCols(count) - middle) - (middle - g.leftCols(count)));
  }

  std::vector<double> times(count);
  for (int j = 0; j < count; ++j)
    times[j] = grid.time(std::max<Step>(first + j, 0));
  Matrix values = sample(0, points, times);
  check_finite(values, points, times);
  if (first >= 0)
    return values;

  times.clear();
  for (int j = 0; j <= samples_in_first_step; ++j)
    times.push_back(grid.time(j) / samples_in_first_step);
  const Matrix early = sample(0, points, times);
  check_finite(early, points, times);
  for (int j = 0; j < count && first + j < 0; ++j)
    values.col(j) += (early.colwise() - early.col(0)) *
                     continuation_weights(samples_in_first_step * (first + j), 4);
  return values;
}

BoundaryFormula::Survey BoundaryFormula::survey(const std::vector<Point> &points,
                                                const Interval &span) const {
  using intervals::width;
  const SpaceTimeBox box = box_around(points, span, face_margin);
  const Point inside = inside_of(box);
  const auto is_flat = [&](const SpaceTimeBox &part, const Enclosure &enclosure) {
    return width(enclosure.range) <= flat_variation * peaks[0].size &&
           width(derivatives[1].enclose(part).range) <= flat_variation * peaks[1].size;
  };

  Survey result;
  std::vector<Interval> open{span};
  for (double budget = 1e4 + 200 * width(span) / grid.time_step; !open.empty(); --budget) {
    const Interval panel = open.back();
    open.pop_back();
    // A switch between two panels must be inside one of them.
    const double overlap = 1e-3 * width(panel);
    const Interval wider{std::max(panel.lower - overlap, 0.), panel.upper + overlap};
    const Enclosure overall = derivatives[0].enclose(during(box, wider));
    if (is_flat(during(box, wider), overall))
      continue;

    const double time = panel.lower + 0.618 * width(panel);
    const SpaceTimeBox instant = during(box, {time, time});
    Enclosure frozen = derivatives[0].enclose(instant);
    if (frozen.roughness > hopeless_roughness && is_flat(instant, frozen))
      frozen.roughness = 0;
    if (frozen.roughness > hopeless_roughness || budget < 0) {
      result.roughness = {HUGE_VAL, inside, time};
      break;
    }

    if (overall.roughness <= frozen.roughness + 1 &&
        derivatives[0].enclose(box_around({inside}, wider, 0)).roughness <= 1) {
      result.panels.push_back(panel);
      // A panel that reaches into a faint tail says little about what matters.
      if (width(frozen.range) > 1e3 * flat_variation * peaks[0].size)
        result.roughness.update({frozen.roughness, inside, time});
    } else if (width(panel) <= std::max(1e-10 * grid.time_step, 1e-13 * panel.upper)) {
      result.panels.push_back(panel);
      result.switches.push_back(panel);
    } else {
      open.push_back({intervals::middle(panel), panel.upper});
      open.push_back({panel.lower, intervals::middle(panel)});
    }
  }
  return result;
}

Finding BoundaryFormula::largest_jump(const std::vector<Point> &points, const Survey &survey,
                                      const int order) const {
  Finding largest;
  for (const Interval &panel : survey.switches) {
    const double width = intervals::width(panel);
    const Interval around{std::max(panel.lower - width, 0.), panel.upper + width};
    const SpaceTimeBox box = box_around(points, around, face_margin);
    if (!std::isfinite(intervals::magnitude(derivatives[order].enclose(box).range)))
      return {HUGE_VAL, inside_of(box), panel.upper};
    for (int lower = 0; lower < order; ++lower) {
      const Matrix values = sample(lower, points, {around.lower, around.upper});
      Eigen::Index i = 0;
      if (const double jump = (values.col(1) - values.col(0)).cwiseAbs().maxCoeff(&i); jump > 0)
        largest.update({jump / std::max(peaks[lower].size, jump), points[i], panel.upper});
    }
  }
  return largest;
}

} // namespace wavebound
