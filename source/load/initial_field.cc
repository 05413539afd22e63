#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/load/initial_field.h>
#include <wavebound/operators/mass_solver.h>
#include <wavebound/operators/poisson_solver.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

constexpr double projection_tolerance = 1e-11;
/// A jump up to this share of the peak does less harm to the Ritz projection than the L² projection
/// would do.
constexpr double harmless_jump = 1e-4;
/// Relative to the peak. It keeps round-off from counting as a jump.
constexpr double least_variation = 1e-5;

Point along(const Point &from, const Point &to, const double share) {
  Point point{};
  for (int d = 0; d < 3; ++d)
    point[d] = from[d] + share * (to[d] - from[d]);
  return point;
}

/// Bisects a segment wherever a condition may switch, and compares the values on both sides.
Finding largest_jump_between(const Expression &formula, const Point &from, const Point &to,
                             const double negligible) {
  Finding largest;
  std::vector<Interval> open{{0, 1}};
  for (int budget = 1000; !open.empty() && budget > 0; --budget) {
    const Interval part = open.back();
    open.pop_back();
    const double width = intervals::width(part);
    const Point a = along(from, to, part.lower - 1e-3 * width);
    const Point b = along(from, to, part.upper + 1e-3 * width);
    const Enclosure enclosure = formula.enclose(box_around({a, b}, {}, 0));
    if (std::isfinite(enclosure.roughness) || intervals::width(enclosure.range) <= negligible)
      continue;
    if (width > 1e-10) {
      open.push_back({part.lower, intervals::middle(part)});
      open.push_back({intervals::middle(part), part.upper});
    } else if (const double jump = std::abs(formula.value(a, 0) - formula.value(b, 0));
               std::isfinite(jump)) {
      largest.update({jump, a, 0});
    }
  }
  return largest;
}

bool lies_on_face(const CellType &type, const int face, const Point &point) {
  const auto hats = hat_values(type, point);
  for (int corner = 0; corner < type.n_corners(); ++corner)
    if (!type.face_has_corner(face, corner) && hats[corner] > 1e-14)
      return false;
  return true;
}

} // namespace

InitialField::InitialField(const Space &finite_element_space, const Kind its_kind,
                           const std::optional<Expression> &formula,
                           const DirichletValues &dirichlet, const TimeGrid &grid)
    : space(finite_element_space), kind(its_kind) {
  const int dim = space.cell_type().dim;
  if (formula) {
    formulas.push_back(*formula);
    for (int d = 0; d < dim; ++d)
      formulas.push_back(formula->derivative(static_cast<Variable>(d)));
    for (int index = 0; index <= dim; ++index)
      for (int d = 0; d < dim && has_energy(index); ++d)
        slopes.push_back(formulas[index].derivative(static_cast<Variable>(d)));
  }

  // A field may well have values where its gradient has none.
  for (const bool is_last_try : {false, true})
    try {
      examine(dirichlet, grid);
      return;
    } catch (const InputError &error) {
      const std::string message = error.what();
      const std::size_t quote = message.find('"');
      if (is_last_try || !has_gradient())
        throw InputError(concat(
            name(), " is not finite: ", message.substr(quote, message.rfind(". Change") - quote),
            ". Change the formula so that it has a value everywhere."));
      formulas.erase(formulas.begin() + 1, formulas.end());
    }
}

std::string InitialField::name() const {
  return kind == displacement ? "Problem/Initial displacement" : "Problem/Initial velocity";
}

void InitialField::examine(const DirichletValues &dirichlet, const TimeGrid &grid) {
  const Communicator &comm = space.communicator();
  if (formulas.empty() && dirichlet.is_zero())
    return;
  if (!formulas.empty()) {
    rule.emplace(space, formulas, grid);
    mass_load = stiffness_load = space.layout().zero();
  }

  Eigen::Array2d squares = Eigen::Array2d::Zero();
  Interval range{HUGE_VAL, -HUGE_VAL};
  comm.fail_together([&] {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
      const auto pieces = rule ? rule->pieces(cell) : std::vector<SourceRule::Piece>();
      compare_on_boundary(cell, pieces, dirichlet);
      if (pieces.empty())
        range = intervals::hull(range, {0, 0});
      for (const SourceRule::Piece &piece : pieces) {
        const Samples samples = sample(cell, piece);
        range = intervals::hull(
            range, {samples.values.col(0).minCoeff(), samples.values.col(0).maxCoeff()});
        add_loads(cell, samples);
        add_spectrum(cell, samples, squares);
        find_jumps(cell, piece);
        for (std::size_t index = 0; index < formulas.size(); ++index)
          doubts[index > 0 ? 1 : 0].update(
              {rule->doubt(index, piece).square, piece.subcell.inner_point(), 0});
      }
    }
  });
  comm.sum(squares.data(), squares.size());
  typical_frequency = squares[0] > 0 ? std::sqrt(squares[1] / squares[0]) : 0;
  for (Finding *finding : {&jump, &mismatch, &doubts[0], &doubts[1]})
    finding->reduce(comm);

  double peak = rule ? rule->peak(0).magnitude : 0;
  // A constant offset carries no energy, and must not make a jump look small.
  const double variation = comm.max(range.upper) - comm.min(range.lower);
  const auto relate = [](Finding &finding, const double scale) {
    finding.size = finding.size > 0 ? finding.size / std::max(scale, finding.size) : 0;
  };
  relate(jump, std::clamp(variation, least_variation * peak, peak));
  for (const BoundaryFormula &formula : dirichlet.formulas())
    peak = std::max(peak, formula.peak(kind).size);
  relate(mismatch, peak);
  if (!rule)
    return;
  space.dofs().condense(mass_load);
  space.dofs().condense(stiffness_load);
  if (!has_gradient())
    doubts[1] = {HUGE_VAL, rule->peak(0).point, 0};
}

InitialField::Samples InitialField::sample(const std::size_t cell,
                                           const SourceRule::Piece &piece) const {
  const Element &element = space.element();
  const CellGeometry &geometry = space.cell_class(cell).geometry;
  const auto &tables = element.tables(piece.n_points);
  const std::vector<Point> points = piece.subcell.to_cell(tables.rule.points);
  const CellClass &properties = space.cell_class(cell);
  const Vector weights =
      piece.subcell.fraction() * tables.rule.weights.cwiseProduct(geometry.determinants(points));
  Samples result{weights.cwiseProduct(properties.densities(points)),
                 weights.cwiseProduct(properties.stiffnesses(points)),
                 space.map(cell, points),
                 Matrix(points.size(), formulas.size()),
                 {},
                 {}};
  for (int index = 0; index < result.values.cols(); ++index)
    result.values.col(index) = rule->sample(formulas[index], result.points, 0);
  for (int axis = -1; axis < element.type().dim; ++axis)
    result.modes.push_back(!piece.subcell.is_whole() ? element.modes(points, axis)
                           : axis < 0                ? tables.modes
                                                     : tables.mode_gradients[axis]);
  for (const Point &point : points)
    result.inverse_jacobians.emplace_back(geometry.jacobian(point).inverse());
  return result;
}

void InitialField::add_loads(const std::size_t cell, const Samples &samples) {
  const Element &element = space.element();
  const int dim = element.type().dim;
  Matrix weighted = samples.stiffnesses.asDiagonal() * samples.values;
  Matrix moments = Matrix::Zero(element.size(), 2);
  moments.col(0) =
      samples.modes[0].transpose() * samples.masses.cwiseProduct(samples.values.col(0));
  if (has_gradient()) {
    for (int q = 0; q < weighted.rows(); ++q) {
      const Eigen::Vector3d gradient(weighted(q, 1), dim > 1 ? weighted(q, 2) : 0,
                                     dim > 2 ? weighted(q, 3) : 0);
      for (int d = 0; d < dim; ++d)
        weighted(q, 1 + d) = samples.inverse_jacobians[q].row(d).dot(gradient);
    }
    for (int d = 1; d <= dim; ++d)
      moments.col(1) += samples.modes[d].transpose() * weighted.col(d);
  }
  const Matrix nodal = element.to_modes().transpose() * moments;
  for (int node = 0; node < element.size(); ++node) {
    mass_load[space.dofs().of_cell(cell)[node]] += nodal(node, 0);
    stiffness_load[space.dofs().of_cell(cell)[node]] += nodal(node, 1);
  }
}

void InitialField::add_spectrum(const std::size_t cell, const Samples &samples,
                                Eigen::Array2d &squares) const {
  const Material &material = space.cell_class(cell).material;
  const Vector &weights = energy_weights(samples);
  for (int index = 0; index < samples.values.cols(); ++index)
    if (has_energy(index))
      squares[0] += weights.dot(samples.values.col(index).cwiseAbs2());
  Vector values(weights.size());
  for (const Expression &slope : slopes) {
    slope.values(samples.points.data(), samples.points.size(), 0, values.data());
    if (values.allFinite())
      squares[1] += weights.dot((material.wave_speed * values).cwiseAbs2());
  }
}

// The segments from the inside to the corners reach a little into the neighbours.
void InitialField::find_jumps(const std::size_t cell, const SourceRule::Piece &piece) {
  const CellType &type = space.cell_type();
  std::vector<Point> corners(type.n_corners());
  for (int corner = 0; corner < type.n_corners(); ++corner)
    corners[corner] = type.corner(corner);
  for (const Point &corner : exact_positions(space, cell, piece.subcell.to_cell(corners)))
    jump.update(largest_jump_between(formulas[0], piece.subcell.inner_point(), corner,
                                     negligible_jump * least_variation * rule->peak(0).magnitude));
}

void InitialField::compare_on_boundary(const std::size_t cell,
                                       const std::vector<SourceRule::Piece> &pieces,
                                       const DirichletValues &dirichlet) {
  const Element &element = space.element();
  const CellType &type = element.type();
  const std::vector<Point> &on_reference_face =
      element.face().tables(element.degree() + 4).rule.points;
  for (int face = 0; face < type.n_faces(); ++face) {
    if (space.condition(cell, face) != BoundaryCondition::dirichlet)
      continue;
    std::vector<Point> points = on_face(type, face, on_reference_face);
    for (const SourceRule::Piece &piece : pieces)
      for (int side = 0; side < type.n_faces() && !piece.subcell.is_whole(); ++side)
        for (const Point &point : piece.subcell.to_cell(on_face(type, side, on_reference_face)))
          if (lies_on_face(type, face, point))
            points.push_back(point);

    points = exact_positions(space, cell, points);
    Vector difference = Vector::Zero(static_cast<Eigen::Index>(points.size()));
    if (const int index = dirichlet.formula_of(cell, face); index != BoundaryData::none)
      difference = dirichlet.formulas()[index].sample(kind, points, {0});
    // The limit from the inside counts.
    const Point centre = Subcell(space, cell, {}).inner_point();
    for (int q = 0; q < difference.size(); ++q) {
      if (rule)
        difference[q] -= formulas[0].value(along(points[q], centre, 1e-11), 0);
      mismatch.update({std::abs(difference[q]), points[q], 0});
    }
  }
}

void InitialField::project(const WaveOperators &operators, Vector &vector) const {
  if (!rule)
    return;
  const Eigen::Index n = space.layout().n_owned;
  Vector image = space.layout().zero();
  if (std::max(jump.size, mismatch.size) <= harmless_jump && std::isfinite(doubts[1].size)) {
    operators.apply_stiffness(vector, image);
    vector.head(n) =
        PoissonSolver(operators, projection_tolerance).solve(stiffness_load - image).head(n);
    match_means(operators, vector);
    return;
  }
  operators.apply_mass(vector, image);
  Vector solution = space.layout().zero();
  MassSolver(operators, 0, projection_tolerance).solve(mass_load - image, solution);
  vector.head(n) = solution.head(n);
}

// The Ritz projection leaves a constant open on each part without a Dirichlet face.
void InitialField::match_means(const WaveOperators &operators, Vector &vector) const {
  const FloatingParts floating(space);
  if (floating.size() == 0)
    return;
  std::vector<int> parts(space.layout().size, -1);
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (int node = 0; node < space.element().size(); ++node)
      parts[space.dofs().of_cell(cell)[node]] = floating.of_cell(cell);

  Vector ones = Vector::Ones(vector.size());
  Vector masses = space.layout().zero();
  Vector image = masses;
  operators.apply_mass(ones, masses);
  operators.apply_mass(vector, image);
  Matrix sums = Matrix::Zero(2, floating.size());
  for (Eigen::Index i = 0; i < space.layout().n_owned; ++i)
    if (parts[i] >= 0) {
      sums(0, parts[i]) += mass_load[i] - image[i];
      sums(1, parts[i]) += masses[i];
    }
  space.communicator().sum(sums.data(), sums.size());
  for (Eigen::Index i = 0; i < space.layout().n_owned; ++i)
    if (parts[i] >= 0)
      vector[i] += sums(0, parts[i]) / sums(1, parts[i]);
}

// Where a formula is rough its mean stands for it, and what that leaves out is added. A piece's
// rule suits the formula, but maybe not the small difference. So a finer one is used, and the
// disagreement of the two is added.
double InitialField::distance(const OnCells &function) const {
  const Element &element = space.element();
  const int dim = element.type().dim;
  Eigen::Array2d squares = Eigen::Array2d::Zero();
  const auto on_piece = [&](const std::size_t cell, const SourceRule::Piece &piece,
                            const Vector &coefficients,
                            const std::vector<SourceRule::Doubt> &piece_doubts) {
    const Samples samples = sample(cell, piece);
    const Vector &weights = energy_weights(samples);
    const CellClass &properties = space.cell_class(cell);
    const double inflation =
        properties.geometry.is_curved() ? rule_inflation(properties.rule_error) : 1;
    Matrix discrete(weights.size(), 1 + dim);
    for (int index = 0; index <= dim; ++index)
      discrete.col(index) = samples.modes[index] * coefficients;
    for (int q = 0; q < discrete.rows(); ++q)
      discrete.row(q).tail(dim) *= samples.inverse_jacobians[q].topLeftCorner(dim, dim);
    double square = 0;
    for (int index = 0; index < samples.values.cols(); ++index) {
      Vector values = samples.values.col(index);
      if (piece_doubts[index].is_rough)
        values.setConstant(weights.dot(values) / weights.sum());
      if (has_energy(index))
        square += inflation * weights.dot((values - discrete.col(index)).cwiseAbs2());
    }
    return square;
  };

  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const CellClass &properties = space.cell_class(cell);
    const double weight =
        (kind == velocity ? properties.density_range() : properties.stiffness_range()).upper;
    const Vector coefficients = element.to_modes() * function(cell);
    auto pieces = rule->pieces(cell);
    if (pieces.empty())
      pieces.push_back(
          {Subcell(space, cell, {}), properties.n_data_points(element.degree()), false});
    for (SourceRule::Piece &piece : pieces) {
      std::vector<SourceRule::Doubt> piece_doubts(formulas.size());
      for (int index = 0; index < static_cast<int>(formulas.size()); ++index)
        if (has_energy(index)) {
          piece_doubts[index] = rule->doubt(index, piece);
          squares[1] += weight * piece_doubts[index].square;
        }
      const double coarse = on_piece(cell, piece, coefficients, piece_doubts);
      piece.n_points += dim < 3 ? 5 : 2;
      const double fine = on_piece(cell, piece, coefficients, piece_doubts);
      squares[0] += fine + std::abs(fine - coarse);
    }
  }
  space.communicator().sum(squares.data(), squares.size());
  return squares.sqrt().sum();
}

std::optional<std::string> InitialField::obstacle() const {
  const auto at = [&](const Finding &finding) {
    return describe(finding.point, space.cell_type().dim);
  };
  const std::string start = "There is no bound, since " + name();
  if (kind == displacement && jump.size > negligible_jump)
    return concat(start, " jumps at ", at(jump), ", which makes its energy infinite. Smooth it.");
  if (kind == displacement && mismatch.size > negligible_jump)
    return concat(start, " differs from the Dirichlet value at ", at(mismatch), ", by ",
                  mismatch.size,
                  " of the peak. That makes the energy infinite. Let the two agree "
                  "at t = 0, or move the boundary away.");
  if (const Finding &doubt = doubts[kind == displacement ? 1 : 0]; !std::isfinite(doubt.size))
    return concat(start, kind == displacement ? " has a gradient that" : "",
                  " may be unbounded near ", at(doubt),
                  ". Smooth it, or write it without a root that vanishes there.");
  return std::nullopt;
}

} // namespace wavebound
