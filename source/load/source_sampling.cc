#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/lac/gram_factor.h>
#include <wavebound/load/piecewise_source.h>
#include <wavebound/load/rough_function.h>
#include <wavebound/load/source_sampling.h>

namespace wavebound {
namespace {

using namespace intervals;

constexpr int points_per_panel = 7;
constexpr double allowed_roughness = 0.25;
constexpr double negligible_change = 1e-14;
constexpr std::size_t most_panels = 20'000;
constexpr std::size_t most_panels_once_exhausted = 200;

/// The square of a sum of three doubts is at most three times the sum of their squares.
constexpr double n_doubts = 3;

} // namespace

SourceSampling::SourceSampling(const Space &finite_element_space, const Load &source,
                               std::vector<double> damping_list)
    : space(finite_element_space), load(source), dampings(std::move(damping_list)),
      stencils(2, load.time_grid().scheme().kernel) {
  if (load.time_grid().scheme().is_leapfrog())
    stencils.front() = Stencil::quadratic();
  for (const auto &term : load.formulas().terms)
    functions_of_time.push_back(term.wavelet);
  if (load.formulas().function)
    functions_of_time.push_back(*load.formulas().function);
  scales = Vector::Zero(static_cast<Eigen::Index>(functions_of_time.size()));
  if (load.formulas().function)
    scales.tail(1)[0] = load.rule().peak(load.formulas().terms.size()).magnitude;
}

SourceSampling::Rule SourceSampling::rule(const Step interval, const Vector &sizes,
                                          const SourceRule::Piece *piece) {
  const Point point = piece != nullptr ? piece->subcell.inner_point() : Point{};
  const TimeGrid &grid = load.time_grid();
  const double start = grid.time(interval);
  const double decay = 2 * *std::max_element(dampings.begin(), dampings.end()) * grid.time_step;
  const double shortest = 1e-13 * static_cast<double>(interval + 1);

  Rule result;
  std::vector<Interval> open{{0, 1}};
  while (!open.empty()) {
    const Interval panel = open.back();
    open.pop_back();
    const Interval times{start + panel.lower * grid.time_step,
                         start + panel.upper * grid.time_step};
    const SpaceTimeBox box{
        {{point[0], point[0]}, {point[1], point[1]}, {point[2], point[2]}, times}};
    bool acceptable = decay * width(panel) <= 1;
    double variation = 0;
    for (int j = 0; j < sizes.size(); ++j) {
      const auto [range, roughness] = functions_of_time[j].enclose(box);
      scales[j] = std::max(scales[j], clearance(range));
      const bool is_gentle = roughness <= allowed_roughness;
      bool is_settled = is_gentle || width(range) <= negligible_change * scales[j];
      double spread = is_gentle ? 0 : width(range);
      // What one point does not show may still happen elsewhere on the piece.
      if (piece != nullptr && j + 1 == sizes.size()) {
        const Enclosure overall = functions_of_time[j].enclose(piece->subcell.box(times));
        is_settled = is_settled && load.rule().is_harmless(j, overall, piece->n_points);
        spread = is_settled ? spread : width(overall.range);
      }
      acceptable = acceptable && is_settled;
      variation += sizes[j] > 0 ? sizes[j] * spread : 0;
    }

    is_exhausted = is_exhausted || result.points.size() > most_panels * points_per_panel;
    const bool may_bisect =
        width(panel) > shortest && !unresolved &&
        !(is_exhausted && result.points.size() > most_panels_once_exhausted * points_per_panel);
    if (!acceptable && may_bisect) {
      open.push_back({panel.lower, middle(panel)});
      open.push_back({middle(panel), panel.upper});
      continue;
    }
    if (!std::isfinite(variation) && !unresolved && !load.unresolved_point())
      unresolved = middle(times);
    if (variation > 0 && std::isfinite(variation))
      result.doubts.push_back({{panel.lower, width(panel)}, variation});
    for (const auto &[s, weight] : gauss_rule(points_per_panel))
      result.points.push_back({panel.lower + s * width(panel), weight * width(panel)});
  }
  return result;
}

void SourceSampling::add(const double damped_square, const double undamped_square,
                         const WeightedPoint &at, Matrix &integrals, const int row) const {
  const double tau = load.time_grid().time_step;
  for (int d = 0; d + 1 < integrals.cols() && damped_square != 0; ++d)
    integrals(row, d) +=
        tau * at.weight * std::exp(-2 * dampings[d] * tau * at.point) * damped_square;
  integrals(row, integrals.cols() - 1) += tau * at.weight * undamped_square;
}

std::array<Vector, 2> SourceSampling::reconstruct(const Matrix &steps, const int row,
                                                  const double s) const {
  const auto by = [&](const Stencil &stencil) -> Vector {
    const int first = row + load.time_grid().scheme().before() + stencil.first();
    return steps.middleCols(first, stencil.size()) * stencil.weights(s);
  };
  const Vector by_kernel = by(stencils.back());
  return {load.time_grid().scheme().is_leapfrog() ? by(stencils.front()) : by_kernel, by_kernel};
}

// The norm lies below a polynomial with these Bernstein coefficients, and the square is convex.
void SourceSampling::add_doubts_at_steps(const Vector &norms, const double factor,
                                         const IntervalRange &range, Matrix &integrals) const {
  const std::array<Matrix, 2> weights{stencils[0].bernstein().cwiseAbs(),
                                      stencils[1].bernstein().cwiseAbs()};
  for (int row = range.begin < 0 ? 1 : 0; row < range.size(); ++row) {
    const auto square = [&](const int x) {
      const auto read = norms.segment(row + range.before + stencils[x].first(), stencils[x].size());
      return factor * weights[x].transpose().lazyProduct(read).cwiseAbs2().mean();
    };
    add(square(0), square(1), {0, 1}, integrals, row);
  }
}

// With s = s̃ + d and d = e + div ζ, the scheme leaves (a − Φa) s̃ + a e + (a − Φa) div ζ as a
// source.
void SourceSampling::integrate_separable(const IntervalRange &range, Integrals &integrals) {
  const TimeGrid &grid = load.time_grid();
  const Matrix steps = load.coefficients(range);
  const Communicator &comm = space.communicator();
  const Vector lifted = load.uncertainties() + load.source_uncertainties();
  const Vector sizes = load.shape_products().diagonal().cwiseSqrt() + 2 * lifted;
  const RowMatrix shapes = gram_factor(load.shape_products());
  Vector wavelets(steps.rows());
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n) {
    if (n % comm.size() != comm.rank())
      continue;
    const auto row = static_cast<int>(n - range.begin);
    const Rule in_time = rule(n, sizes);
    // The square of a sum of two doubts is at most twice the sum of their squares.
    const double factor = in_time.doubts.empty() ? 1 : 2;
    for (const WeightedPoint &at : in_time.points) {
      for (int term = 0; term < wavelets.size(); ++term)
        wavelets[term] = load.wavelet(term, grid.time(n) + at.point * grid.time_step);
      const std::array<Vector, 2> smooth = reconstruct(steps, row, at.point);
      const auto sampling = [&](const int x) {
        return shapes.lazyProduct(smooth[x] - wavelets).squaredNorm();
      };
      const auto doubt = [&](const int x) {
        return factor * std::pow(wavelets.cwiseAbs().dot(load.source_uncertainties()) +
                                     (smooth[x] - wavelets).cwiseAbs().dot(lifted),
                                 2);
      };
      add(sampling(0), sampling(1), at, integrals.sampling, row);
      add(doubt(0), doubt(1), at, integrals.uncertainty, row);
    }
    for (const auto &[panel, variation] : in_time.doubts)
      add(factor * variation * variation, panel, integrals.uncertainty, row);
  }
}

Vector SourceSampling::integrate_general(const std::size_t cell, const SourceRule::Piece &piece,
                                         const IntervalRange &range, Integrals &integrals) {
  const TimeGrid &grid = load.time_grid();
  const auto points_of = [&](const int n_points) {
    return piece.subcell.to_space(space.element().tables(n_points).rule.points);
  };
  const auto points = points_of(piece.n_points);
  const Vector weights = load.rule().norm_weights(cell, piece);
  Vector sizes = Vector::Constant(scales.size(), std::sqrt(weights.sum()));
  for (int term = 0; term + 1 < sizes.size(); ++term)
    sizes[term] *=
        magnitude(load.formulas().terms[term].shape.enclose(piece.subcell.box({})).range);

  const Matrix steps = load.values_at_steps(points, range);
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n) {
    const auto row = static_cast<int>(n - range.begin);
    const Rule in_time = rule(n, sizes, &piece);
    for (const WeightedPoint &at : in_time.points) {
      const Vector values = load.values(points, grid.time(n) + at.point * grid.time_step);
      const std::array<Vector, 2> smooth = reconstruct(steps, row, at.point);
      add(weights.dot((smooth[0] - values).cwiseAbs2()),
          weights.dot((smooth[1] - values).cwiseAbs2()), at, integrals.sampling, row);
    }
    for (const auto &[panel, variation] : in_time.doubts)
      add(n_doubts * variation * variation, panel, integrals.uncertainty, row);
  }
  const Matrix coarse = load.values_at_steps(points_of(piece.n_points - 1), range);
  return weights.sum() * compare_rules(space.element(), piece, steps, coarse).whole.cwiseAbs2();
}

// ‖f − Φ(f̃)‖ ≤ ‖f − Φ(f)‖ + ‖Φ(f − f̃)‖.
void SourceSampling::integrate_rough(const std::size_t cell, const IntervalRange &range,
                                     Integrals &integrals) {
  const RoughFunction &function = load.rough_function();
  const Matrix squares = function.sampling_squares(cell, range, stencils);
  const Vector doubts = function.doubts(cell, range);
  if (!squares.allFinite() || !doubts.allFinite()) {
    if (!unresolved && !load.unresolved_point())
      unresolved = load.time_grid().time(std::max<Step>(range.begin, 0));
    return;
  }
  for (int row = 0; row < range.size(); ++row)
    add(squares(row, 0), squares(row, 1), {0, 1}, integrals.sampling, row);
  add_doubts_at_steps(doubts, 1, range, integrals.uncertainty);
}

// A general source counts twice: once for the steps, and once for the times between them.
void SourceSampling::add_uncertainty_in_space(const IntervalRange &range, Matrix &integrals) {
  const TimeGrid &grid = load.time_grid();
  const Vector &doubts = load.uncertainties();
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n)
    for (const WeightedPoint &at : rule(n, Vector::Zero(scales.size() - 1)).points) {
      double doubt = doubts[doubts.size() - 1];
      for (int term = 0; term + 1 < doubts.size(); ++term)
        doubt +=
            doubts[term] * std::abs(load.wavelet(term, grid.time(n) + at.point * grid.time_step));
      add(n_doubts * std::pow(2 * doubt, 2), at, integrals, static_cast<int>(n - range.begin));
    }
}

SourceSampling::Integrals SourceSampling::integrate(const IntervalRange &range) {
  const Matrix zero = Matrix::Zero(range.size(), static_cast<int>(dampings.size()) + 1);
  Integrals integrals{zero, zero};
  if (load.is_separable()) {
    integrate_separable(range, integrals);
  } else {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
      if (load.is_rough(cell))
        integrate_rough(cell, range, integrals);
      if (load.pieces(cell).empty())
        continue;
      Vector disagreement = Vector::Zero(range.n_columns());
      for (const SourceRule::Piece &piece : load.pieces(cell))
        disagreement += integrate_general(cell, piece, range, integrals);
      add_doubts_at_steps(disagreement.cwiseSqrt(), n_doubts, range, integrals.uncertainty);
    }
    if (space.communicator().is_root())
      add_uncertainty_in_space(range, integrals.uncertainty);
  }
  // There is no bound then, and the doubts may be infinite.
  if (load.unresolved_point())
    integrals.uncertainty = zero;
  return integrals;
}

} // namespace wavebound
