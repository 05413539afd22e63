#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/lac/gram_factor.h>
#include <wavebound/load/source_sampling.h>

namespace wavebound {
namespace {

using namespace intervals;

constexpr int points_per_panel = 7;
constexpr double allowed_roughness = 0.25;
constexpr double negligible_change = 1e-14;
constexpr std::size_t most_panels = 20'000;

} // namespace

SourceSampling::SourceSampling(const Space &finite_element_space, const Load &source,
                               std::vector<double> damping_list)
    : space(finite_element_space), load(source), dampings(std::move(damping_list)),
      damped_stencil(load.time_grid().scheme().is_leapfrog() ? Stencil::quadratic()
                                                             : load.time_grid().scheme().kernel) {
  for (const auto &term : load.formulas().terms)
    functions_of_time.push_back(term.wavelet);
  if (load.formulas().function)
    functions_of_time.push_back(*load.formulas().function);
  scales = Vector::Zero(static_cast<Eigen::Index>(functions_of_time.size()));
  if (load.formulas().function)
    scales.tail(1)[0] = load.rule().peak(load.formulas().terms.size()).magnitude;
}

SourceSampling::Rule SourceSampling::rule(const Step interval, const Point &point,
                                          const Vector &sizes) {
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
      if (roughness > allowed_roughness) {
        acceptable = acceptable && width(range) <= negligible_change * scales[j];
        variation += sizes[j] > 0 ? sizes[j] * width(range) : 0;
      }
    }

    const bool exhausted = unresolved || load.unresolved_point() ||
                           result.points.size() > most_panels * points_per_panel;
    if (!acceptable && !exhausted && width(panel) > shortest) {
      open.push_back({panel.lower, middle(panel)});
      open.push_back({middle(panel), panel.upper});
      continue;
    }
    if (!acceptable && !unresolved && !load.unresolved_point() &&
        (exhausted || !std::isfinite(variation)))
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

template <typename Square>
void SourceSampling::add_errors(const Matrix &steps, const Vector &values, const Square &square,
                                const WeightedPoint &at, Matrix &integrals, const int row) const {
  const TimeScheme &scheme = load.time_grid().scheme();
  const auto error = [&](const Stencil &stencil) {
    return square(steps.middleCols(row + scheme.before() + stencil.first(), stencil.size()) *
                      stencil.weights(at.point) -
                  values);
  };
  const double of_kernel = error(scheme.kernel);
  add(scheme.is_leapfrog() ? error(damped_stencil) : of_kernel, of_kernel, at, integrals, row);
}

// The norm of a sum of two doubts is at most √2 times the root of the sum of their squares.
void SourceSampling::integrate_separable(const IntervalRange &range, Integrals &integrals) {
  const TimeGrid &grid = load.time_grid();
  const Matrix steps = load.coefficients(range);
  const Communicator &comm = space.communicator();
  const Vector sizes = load.shape_products().diagonal().cwiseSqrt() + load.uncertainties();
  const RowMatrix shapes = gram_factor(load.shape_products());
  const auto square = [&](const Vector &error) { return shapes.lazyProduct(error).squaredNorm(); };
  Vector wavelets(steps.rows());
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n) {
    if (n % comm.size() != comm.rank())
      continue;
    const auto row = static_cast<int>(n - range.begin);
    const Rule in_time = rule(n, {}, sizes);
    for (const WeightedPoint &at : in_time.points) {
      for (int term = 0; term < wavelets.size(); ++term)
        wavelets[term] = load.wavelet(term, grid.time(n) + at.point * grid.time_step);
      add_errors(steps, wavelets, square, at, integrals.sampling, row);
      add(2 * std::pow(wavelets.cwiseAbs().dot(load.uncertainties()), 2), at, integrals.uncertainty,
          row);
    }
    for (const auto &[panel, variation] : in_time.doubts)
      add(2 * variation * variation, panel, integrals.uncertainty, row);
  }
}

// The piece is gentle in space at all times, so one of its points shows how rough it is in time.
void SourceSampling::integrate_general(const std::size_t cell, const SourceRule::Piece &piece,
                                       const IntervalRange &range, Integrals &integrals) {
  const TimeGrid &grid = load.time_grid();
  const auto points = piece.subcell.to_space(space.element().tables(piece.n_points).rule.points);
  const Vector weights = load.norm_weights(cell, piece);
  Vector sizes = Vector::Constant(scales.size(), std::sqrt(weights.sum()));
  for (int term = 0; term + 1 < sizes.size(); ++term)
    sizes[term] *=
        magnitude(load.formulas().terms[term].shape.enclose(piece.subcell.box({})).range);

  const Matrix steps = load.values_at_steps(piece, points, range);
  const auto square = [&](const Vector &error) { return weights.dot(error.cwiseAbs2()); };
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n) {
    const auto row = static_cast<int>(n - range.begin);
    const Rule in_time = rule(n, piece.subcell.inner_point(), sizes);
    for (const WeightedPoint &at : in_time.points) {
      const Vector values = load.values(piece, points, grid.time(n) + at.point * grid.time_step);
      add_errors(steps, values, square, at, integrals.sampling, row);
    }
    for (const auto &[panel, variation] : in_time.doubts)
      add(2 * variation * variation, panel, integrals.uncertainty, row);
  }
}

// A general source counts twice: once for the steps, and once for the times between them.
void SourceSampling::add_uncertainty_in_space(const IntervalRange &range, Matrix &integrals) {
  const TimeGrid &grid = load.time_grid();
  const Vector &doubts = load.uncertainties();
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n)
    for (const WeightedPoint &at : rule(n, {}, Vector::Zero(scales.size() - 1)).points) {
      double doubt = doubts[doubts.size() - 1];
      for (int term = 0; term + 1 < doubts.size(); ++term)
        doubt +=
            doubts[term] * std::abs(load.wavelet(term, grid.time(n) + at.point * grid.time_step));
      add(2 * std::pow(2 * doubt, 2), at, integrals, static_cast<int>(n - range.begin));
    }
}

SourceSampling::Integrals SourceSampling::integrate(const IntervalRange &range) {
  const Matrix zero = Matrix::Zero(range.size(), static_cast<int>(dampings.size()) + 1);
  Integrals integrals{zero, zero};
  if (load.is_separable()) {
    integrate_separable(range, integrals);
  } else {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      for (const SourceRule::Piece &piece : load.pieces(cell))
        integrate_general(cell, piece, range, integrals);
    if (space.communicator().is_root())
      add_uncertainty_in_space(range, integrals.uncertainty);
  }
  // There is no bound then, and the doubts may be infinite.
  if (load.unresolved_point())
    integrals.uncertainty = zero;
  return integrals;
}

} // namespace wavebound
