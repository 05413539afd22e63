#include <wavebound/base/assertions.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/load/piecewise_source.h>

#include <numeric>

namespace wavebound {

Matrix merge_pieces(const SourceRule &rule, const std::size_t cell,
                    const std::vector<SourceRule::Piece> &pieces, CellProjection &projection,
                    const PieceProjector &project) {
  auto next = pieces.begin();
  CellProjection::Columns all;
  const std::function<Matrix(const Subcell &)> visit = [&](const Subcell &subcell) {
    WAVEBOUND_ASSERT(next != pieces.end(), "the pieces fill the cell");
    if (next->subcell.fraction() == subcell.fraction())
      return project(*next++);
    const Subcell::Edge edge = subcell.longest_edge();
    const std::array<Subcell, 2> halves = subcell.bisect(edge);
    const std::array<Matrix, 2> on_halves{visit(halves[0]), visit(halves[1])};
    Matrix merged = projection.merge(edge, on_halves);
    all.resize(merged.cols());
    std::iota(all.begin(), all.end(), 0);
    projection.add_details(edge, on_halves, merged, all);
    return merged;
  };
  return visit(rule.whole(cell));
}

Disagreement compare_rules(const Element &element, const SourceRule::Piece &piece,
                           const Matrix &fine, const Matrix &coarse) {
  const auto split = [&](const int n, Matrix samples) {
    const auto &tables = element.tables(n);
    if (piece.subcell.is_curved())
      samples.array().colwise() *= piece.subcell.relative_determinants(tables.rule.points).array();
    const Matrix weighted = tables.rule.weights.asDiagonal() * samples;
    Matrix moments = tables.modes.transpose() * weighted;
    Matrix rest = samples;
    rest.noalias() -= tables.modes * moments;
    rest = tables.rule.weights.cwiseSqrt().asDiagonal() * rest;
    moments.conservativeResize(element.size() + 1, Eigen::NoChange);
    moments.bottomRows(1) = rest.colwise().norm();
    return moments;
  };
  const Matrix gap =
      element.constant_mode() * (split(piece.n_points, fine) - split(piece.n_points - 1, coarse));
  return {gap.row(0).cwiseAbs().transpose(), gap.colwise().norm().transpose()};
}

ShapeIntegrator::ShapeIntegrator(const Space &finite_element_space, const SourceRule &source_rule,
                                 const SubcellBases &subcell_bases)
    : space(finite_element_space), rule(source_rule), bases(subcell_bases) {
  for (std::size_t shape = 0; shape < rule.n_formulas(); ++shape)
    jumps.emplace_back(rule.formula(shape));
}

Interval ShapeIntegrator::enclose_mean(const int shape, const Subcell &subcell,
                                       const Interval &range) const {
  using intervals::width;
  Interval mean = range;
  for (const Jumps::Jump &jump : jumps[shape].in(subcell.box({}, 0))) {
    const Point downhill{-jump.slope[0], -jump.slope[1], -jump.slope[2]};
    // The covariance with det J turns the mean on the reference cell into the true one.
    const double uneven = width(range) * subcell.unevenness() / 4;
    Interval found{range.lower - uneven, range.upper + uneven};
    for (const auto &[share, values] :
         {std::pair(subcell.share_above(jump.centre, jump.slope, jump.holds_above),
                    jump.where_holds),
          std::pair(subcell.share_above(jump.centre, downhill, -jump.fails_below),
                    jump.where_fails)}) {
      found.lower += share * (std::clamp(values.lower, range.lower, range.upper) - range.lower);
      found.upper += share * (std::clamp(values.upper, range.lower, range.upper) - range.upper);
    }
    mean = intervals::between(std::max(mean.lower, found.lower), std::min(mean.upper, found.upper));
  }
  return mean;
}

Vector ShapeIntegrator::sample(const int shape, const Subcell &subcell, const int n_points) const {
  return rule.sample(rule.formula(shape),
                     subcell.to_space(space.element().tables(n_points).rule.points), 0);
}

std::optional<double> ShapeIntegrator::replace(const int shape, const SourceRule::Piece &piece,
                                               Sums &sums) const {
  using namespace intervals;
  const Subcell &subcell = piece.subcell;
  const auto [range, roughness] = rule.formula(shape).enclose(subcell.box({}, 0));
  if (width(range) == 0 && std::isfinite(range.lower))
    return range.lower;
  if (!piece.resolved && roughness <= 1 && std::isfinite(width(range)))
    return std::nullopt;

  if (piece.resolved || !std::isfinite(width(range))) {
    const SourceRule::Doubt doubt = rule.doubt(shape, piece);
    sums.whole += doubt.square;
    sums.unsplit += doubt.square;
    if (!doubt.is_rough)
      return std::nullopt;
    const Vector &weights = space.element().tables(piece.n_points).rule.weights;
    return weights.dot(sample(shape, subcell, piece.n_points)) / weights.sum();
  }

  const Interval mean = enclose_mean(shape, subcell, range);
  const double value = middle(mean), volume = subcell.max_volume();
  sums.whole += volume * std::pow(std::max(range.upper - value, value - range.lower), 2);
  sums.total += volume * width(mean) / 2;
  sums.square += volume * std::pow(width(mean) / 2, 2);
  sums.local_flux += volume * std::pow(subcell.poincare_diameter() / M_PI * width(range) / 2, 2);
  return value;
}

ShapeIntegrator::Result ShapeIntegrator::integrate(const std::size_t cell) const {
  const auto n = static_cast<int>(rule.n_formulas());
  const Element &element = space.element();
  const CellClass &properties = space.cell_class(cell);
  const double density = properties.material.density;
  Result result{{}, Matrix::Zero(n, n), {}, space.cell(cell).corners[0]};
  double largest_doubt = 0;
  std::vector<Sums> sums(n);
  CellProjection projection(space, bases, cell, n);
  CellProjection::Columns all(n);
  std::iota(all.begin(), all.end(), 0);

  const auto project = [&](const SourceRule::Piece &piece) -> Matrix {
    const Subcell &subcell = piece.subcell;
    Matrix constants = Matrix::Zero(1, n);
    std::vector<int> sampled;
    for (int shape = 0; shape < n; ++shape) {
      const double before = sums[shape].whole;
      if (const std::optional<double> value = replace(shape, piece, sums[shape]))
        constants(0, shape) = *value;
      else
        sampled.push_back(shape);
      if (sums[shape].whole > before + largest_doubt) {
        largest_doubt = sums[shape].whole - before;
        result.least_certain = subcell.inner_point();
      }
    }
    if (sampled.empty()) {
      const Vector one = projection.of_one(subcell);
      const double volume = one[0] * std::sqrt(subcell.fraction()) / element.constant_mode();
      result.products += volume / density * constants.transpose().lazyProduct(constants);
      return one.lazyProduct(constants);
    }

    const Quadrature &gauss = element.tables(piece.n_points).rule;
    Matrix samples = constants.replicate(gauss.size(), 1);
    for (const int shape : sampled) {
      samples.col(shape) = sample(shape, subcell, piece.n_points);
      const Disagreement gap = compare_rules(element, piece, samples.col(shape),
                                             sample(shape, subcell, piece.n_points - 1));
      sums[shape].total += subcell.max_volume() * gap.mean[0];
      sums[shape].square += subcell.max_volume() * gap.whole[0] * gap.whole[0];
    }
    const Matrix weighted = rule.norm_weights(cell, piece).asDiagonal() * samples;
    result.products.noalias() += samples.transpose() * weighted;
    const CellProjection::Sampled local = projection.of_samples(subcell, piece.n_points, samples);
    projection.add_rest(local.rest, all);
    return local.coefficients;
  };

  if (const std::vector<SourceRule::Piece> pieces = rule.pieces(cell); !pieces.empty())
    result.source = projection.finish(merge_pieces(rule, cell, pieces, projection, project));
  else
    for (int shape = 0; shape < n; ++shape)
      sums[shape].whole = sums[shape].unsplit = rule.doubt_without_pieces(shape, cell);

  const double least_volume =
      properties.geometry.min_determinant() / std::pow(element.constant_mode(), 2);
  result.doubts = {Eigen::ArrayXd(n), Eigen::ArrayXd(n), Eigen::ArrayXd(n)};
  for (int shape = 0; shape < n; ++shape) {
    const Sums &sum = sums[shape];
    const double source = std::sqrt(sum.unsplit) + sum.total / std::sqrt(least_volume);
    const double flux = std::sqrt(sum.local_flux / properties.stiffness_range().lower) +
                        properties.poincare_constant() * std::sqrt(sum.square);
    result.doubts.whole[shape] = sum.whole / density;
    result.doubts.source[shape] = source * source / density;
    result.doubts.flux[shape] = flux * flux;
  }
  return result;
}

} // namespace wavebound
