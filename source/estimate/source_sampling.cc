#include <wavebound/estimate/source_sampling.h>

namespace wavebound {
namespace {

constexpr int points_per_panel = 6;
constexpr double allowed_roughness = 0.25;
constexpr std::size_t most_panels = 20'000;

/// R(V)(s) − value, where the columns from `first` on hold Vⁿ⁻¹, Vⁿ and Vⁿ⁺¹.
Vector interpolation_error(const Matrix &steps, const int first, const double s,
                           const Vector &value) {
  static const Stencil quadratic = Stencil::quadratic();
  return steps.middleCols<3>(first) * Eigen::Vector3d::Map(quadratic.weights(s).data() + 1) - value;
}

} // namespace

SourceSampling::SourceSampling(const Space &finite_element_space, const Load &source,
                               std::vector<double> damping_list)
    : space(finite_element_space), load(source), dampings(std::move(damping_list)) {
  for (const auto &term : load.formulas().terms)
    functions_of_time.push_back(term.wavelet);
  if (load.formulas().function)
    functions_of_time.push_back(*load.formulas().function);
}

std::vector<WeightedPoint> SourceSampling::rule(const Step interval, const Point &point) {
  const TimeGrid &grid = load.time_grid();
  const double start = grid.time(interval);
  const double decay = 2 * *std::max_element(dampings.begin(), dampings.end()) * grid.time_step;
  const double shortest = 1e-13 * static_cast<double>(interval + 1);

  std::vector<WeightedPoint> points;
  std::vector<Interval> open{{0, 1}};
  while (!open.empty()) {
    const Interval panel = open.back();
    open.pop_back();
    const Interval times{start + panel.lower * grid.time_step,
                         start + panel.upper * grid.time_step};
    const SpaceTimeBox box{
        {{point[0], point[0]}, {point[1], point[1]}, {point[2], point[2]}, times}};
    bool gentle = decay * width(panel) <= 1;
    bool bounded = true;
    for (const Expression &function : functions_of_time) {
      const Enclosure enclosure = function.enclose(box);
      gentle = gentle && enclosure.roughness <= allowed_roughness;
      bounded = bounded && std::isfinite(width(enclosure.range));
    }

    const bool exhausted = unresolved || points.size() > most_panels * points_per_panel;
    if (!gentle && !exhausted && width(panel) > shortest) {
      open.push_back({panel.lower, middle(panel)});
      open.push_back({middle(panel), panel.upper});
      continue;
    }
    // A jump within round-off of a panel's end does no harm.
    if (!gentle && !unresolved && (exhausted || !bounded))
      unresolved = middle(times);
    for (const auto &[s, weight] : gauss_rule(points_per_panel))
      points.push_back({panel.lower + s * width(panel), weight * width(panel)});
  }
  return points;
}

void SourceSampling::add(const double square, const WeightedPoint &at, Matrix &integrals,
                         const int row) const {
  const double tau = load.time_grid().time_step;
  for (int d = 0; d < integrals.cols() && square != 0; ++d)
    integrals(row, d) += tau * at.weight * std::exp(-2 * dampings[d] * tau * at.point) * square;
}

void SourceSampling::integrate_separable(const IntervalRange &range, Integrals &integrals) {
  const TimeGrid &grid = load.time_grid();
  const Matrix steps = load.coefficients(range);
  const Communicator &comm = space.communicator();
  Vector wavelets(steps.rows());
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n) {
    if (n % comm.size() != comm.rank())
      continue;
    const auto row = static_cast<int>(n - range.begin);
    for (const WeightedPoint &at : rule(n, {})) {
      for (int term = 0; term < wavelets.size(); ++term)
        wavelets[term] = load.wavelet(term, grid.time(n) + at.point * grid.time_step);
      const Vector error = interpolation_error(steps, range.column(n - 1), at.point, wavelets);
      add(error.dot(load.shape_products().lazyProduct(error)), at, integrals.sampling, row);
      add(std::pow(wavelets.cwiseAbs().dot(load.shape_uncertainties()), 2), at,
          integrals.uncertainty, row);
    }
  }
}

// The piece is gentle in space at all times, so one of its points shows how rough it is in time.
void SourceSampling::integrate_general(const std::size_t cell, const SourceRule::Piece &piece,
                                       const IntervalRange &range, Matrix &integrals) {
  const TimeGrid &grid = load.time_grid();
  const CellClass &properties = space.cell_class(cell);
  const Quadrature &local = space.element().tables(piece.n_points).rule;
  const auto points = piece.subcell.to_space(local.points);
  const Vector weights = piece.subcell.fraction() / properties.material.density *
                         local.weights.cwiseProduct(
                             properties.geometry.determinants(piece.subcell.to_cell(local.points)));

  const Matrix steps = load.values_at_steps(points, range);
  for (Step n = std::max<Step>(range.begin, 0); n < range.end; ++n)
    for (const WeightedPoint &at : rule(n, piece.subcell.inner_point())) {
      const Vector values = load.values(points, grid.time(n) + at.point * grid.time_step);
      add(weights.dot(
              interpolation_error(steps, range.column(n - 1), at.point, values).cwiseAbs2()),
          at, integrals, static_cast<int>(n - range.begin));
    }
}

SourceSampling::Integrals SourceSampling::integrate(const IntervalRange &range) {
  const Matrix zero = Matrix::Zero(range.size(), static_cast<int>(dampings.size()));
  Integrals integrals{zero, zero};
  if (load.is_separable())
    integrate_separable(range, integrals);
  else
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      for (const SourceRule::Piece &piece : load.pieces(cell))
        integrate_general(cell, piece, range, integrals.sampling);
  return integrals;
}

} // namespace wavebound
