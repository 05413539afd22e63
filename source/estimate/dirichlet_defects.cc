#include <wavebound/base/format.h>
#include <wavebound/estimate/dirichlet_defects.h>

namespace wavebound {
namespace {

/// The lifting must leave at most this share of the error of interpolating in the space.
constexpr double largest_saturation = 0.5;
/// Relative to the peak: an error of interpolation that is round-off.
constexpr double round_off_error = 1e-11;

void note_largest(const Matrix &differences, const double peak, const std::vector<Point> &points,
                  const std::vector<double> &times, Finding &finding) {
  Eigen::Index i = 0;
  Eigen::Index j = 0;
  if (const double size = differences.cwiseAbs().maxCoeff(&i, &j); size > 0)
    finding.update({size / std::max(peak, size), points[i], times[j]});
}

} // namespace

DirichletDefects::DirichletDefects(const Space &finite_element_space,
                                   const DirichletValues &dirichlet, const TimeGrid &grid)
    : space(finite_element_space), values(dirichlet) {
  const int degree = survey_faces(grid);
  if (fault)
    return;
  space.communicator().fail_together([&] { lifting.emplace(space, values, degree); });
  check_lifting(grid);
}

int DirichletDefects::survey_faces(const TimeGrid &grid) {
  const CellType &type = space.cell_type();
  Finding rough;
  Finding jump;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (int face = 0; face < type.n_faces(); ++face)
      if (const int index = values.formula_of(cell, face); index != BoundaryData::none) {
        const BoundaryFormula &formula = values.formulas()[index];
        const auto survey = formula.survey(face_hull(space, cell, face), {0, grid.final_time()});
        const auto &rule = space.element().face().tables(space.element().degree() + 4).rule;
        rough.update(survey.roughness);
        jump.update(formula.largest_jump(
            exact_positions(space, cell, on_face(type, face, rule.points)), survey, 2));
      }
  rough.reduce(space.communicator());
  jump.reduce(space.communicator());

  const double least = space.element().degree() + 3;
  const double most = std::max(least, type.dim == 3 || type.simplex ? 8. : 16.);
  if (rough.size > 2 * most)
    fault = concat("There is no bound, since ", values.name(), " is not smooth within a face near ",
                   describe(rough.point, type.dim), " at t = ", rough.time,
                   ": it jumps, kinks or oscillates too fast. A jump makes the energy infinite. "
                   "Smooth it, or let the edges of the mesh follow the kink.");
  else if (jump.size > negligible_jump)
    fault =
        concat("There is no bound, since ", values.name(),
               " or its rate jumps or is singular "
               "at t = ",
               jump.time, ", near ", describe(jump.point, type.dim), ". Make it smooth in time.");
  return static_cast<int>(std::clamp(std::ceil(rough.size), least, most));
}

void DirichletDefects::check_lifting(const TimeGrid &grid) {
  Checks checks;
  for (const DirichletLifting::Cell &cell : lifting->cells()) {
    std::vector<double> times{0};
    for (const Interval &panel : panels_of(cell, {0, grid.final_time()}))
      for (const auto &[s, weight] : gauss_rule(3))
        times.push_back(panel.lower + s * (panel.upper - panel.lower));
    for (int face = 0; face < space.cell_type().n_faces(); ++face)
      if (values.formula_of(cell.index, face) != BoundaryData::none)
        check_face(cell, face, times, checks);
  }
  for (Finding *finding : {&checks.jump, &checks.fine_error, &checks.coarse_error})
    finding->reduce(space.communicator());

  const int dim = space.cell_type().dim;
  const double saturation = checks.fine_error.size <= round_off_error
                                ? 0
                                : checks.fine_error.size / checks.coarse_error.size;
  allowance = 1 + 4 * saturation;
  if (checks.jump.size > negligible_jump)
    fault = concat("There is no bound, since ", values.name(), " jumps along the boundary at ",
                   describe(checks.jump.point, dim), " and t = ", checks.jump.time,
                   ", which makes the energy infinite. Let it go smoothly into the value next to "
                   "it, which is zero on Dirichlet faces without a formula.");
  else if (!(saturation <= largest_saturation))
    fault = concat("There is no bound, since the mesh does not resolve ", values.name(), " near ",
                   describe(checks.fine_error.point, dim), " at t = ", checks.fine_error.time,
                   ". Refine the mesh or raise the degree.");
}

void DirichletDefects::check_face(const DirichletLifting::Cell &cell, const int face,
                                  const std::vector<double> &times, Checks &checks) const {
  const Element &fine = lifting->element();
  const BoundaryFormula &formula = values.formulas()[values.formula_of(cell.index, face)];
  const auto on_this_face = [&](const std::vector<Point> &points) {
    return exact_positions(space, cell.index, on_face(fine.type(), face, points));
  };
  const Matrix to_face = cell.matrices->to_nodes(fine.face_nodes(face), Eigen::all);

  // The nodes on a hanging edge interpolate, so the coarse face's nodes are compared instead.
  std::vector<Point> inside;
  std::vector<int> regular;
  const Point middle = fine.face().tables(1).rule.points[0];
  for (int node = 0; node < to_face.rows(); ++node)
    if ((to_face.row(node).array().abs() > 1e-9).count() <= 1) {
      regular.push_back(node);
      inside.push_back(fine.face().nodes()[node]);
      for (int d = 0; d < 3; ++d)
        inside.back()[d] += 1e-11 * (middle[d] - inside.back()[d]);
    }
  inside = on_this_face(inside);
  note_largest(formula.sample(0, inside, times) -
                   Matrix(to_face(regular, Eigen::all)) * sample(cell, 0, times),
               formula.peak(0).size, inside, times, checks.jump);

  const Element &coarse = space.element().face();
  const int n_probes = fine.degree() + 2;
  const std::vector<Point> probes = on_this_face(coarse.tables(n_probes).rule.points);
  const Matrix rates = formula.sample(1, probes, times);
  note_largest(rates - fine.face().tables(n_probes).shapes * to_face * sample(cell, 1, times),
               formula.peak(1).size, probes, times, checks.fine_error);
  note_largest(rates - coarse.tables(n_probes).shapes *
                           formula.sample(1, on_this_face(coarse.nodes()), times),
               formula.peak(1).size, probes, times, checks.coarse_error);
}

std::vector<Interval> DirichletDefects::panels_of(const DirichletLifting::Cell &cell,
                                                  const Interval &span) const {
  std::vector<Interval> panels;
  for (const DirichletLifting::Group &group : cell.groups) {
    const auto survey = values.formulas()[group.formula].survey(group.points, span);
    // The box around several faces may hold a kink between them.
    if (std::isfinite(survey.roughness.size))
      panels.insert(panels.end(), survey.panels.begin(), survey.panels.end());
    else
      for (const Point &point : group.points)
        for (const Interval &panel : values.formulas()[group.formula].survey({point}, span).panels)
          panels.push_back(panel);
  }
  return panels;
}

Matrix DirichletDefects::sample(const DirichletLifting::Cell &cell, const int order,
                                const std::vector<double> &times) const {
  Matrix samples(cell.matrices->to_nodes.cols(), times.size());
  for (const DirichletLifting::Group &group : cell.groups)
    samples(group.columns, Eigen::all) =
        values.formulas()[group.formula].sample(order, group.points, times);
  return samples;
}

void DirichletDefects::add(const StepBlock &block, std::vector<IntervalTerms> &terms,
                           PeakBound::InitialErrors * /*initial*/) {
  if (fault)
    return;
  const TimeGrid &grid = block.time_grid();
  const IntervalRange &range = block.intervals();
  const BlockRule plain(grid, range);
  DataSquares squares(range.size());
  space.communicator().fail_together([&] {
    for (const DirichletLifting::Cell &cell : lifting->cells())
      if (const auto panels = panels_of(cell, BlockRule::span(grid, range));
          plain.is_cut_by(panels))
        measure(cell, block, BlockRule(grid, range, panels), squares);
      else
        measure(cell, block, plain, squares);
  });
  squares.sums *= allowance * allowance;
  squares.add_to(terms, &IntervalTerms::Instant::velocity, grid.time_step, space.communicator());
}

void DirichletDefects::measure(const DirichletLifting::Cell &cell, const StepBlock &block,
                               const BlockRule &rule, DataSquares &squares) const {
  const TimeScheme &scheme = block.time_grid().scheme();
  const IntervalRange &range = block.intervals();
  const DirichletLifting::Matrices &matrices = *cell.matrices;
  const int n = space.element().size();
  RowBuffer nodal(n, block.width());
  block.gather(StepBlock::solution, cell.index, nodal.rows());
  if (scheme.shift != 0) {
    RowBuffer curvatures(n, block.width());
    block.gather(StepBlock::curvature, cell.index, curvatures.rows());
    add_rows(scheme.shift * std::pow(block.time_step(), 2), curvatures.rows(), nodal.rows(), n);
  }
  const Matrix z = matrices.from_solution * Matrix(as_matrix(nodal.rows(), n, range.n_columns()));
  const Matrix c = sample(cell, 1, rule.times()) - rule.reconstruct(z, 1);
  const Matrix itself = matrices.velocity * c;
  const Matrix rate = matrices.velocity * (sample(cell, 2, rule.times()) - rule.reconstruct(z, 2));

  const auto add_means = [&](const DataSquares::Name name, const Matrix &coordinates) {
    if (coordinates.rows() > 0)
      squares.sums.col(name) += rule.means(coordinates.colwise().squaredNorm());
  };
  const double gamma = space.cell_class(cell.index).material.attenuation;
  add_means(DataSquares::source, rate.colwise().norm() + gamma * itself.colwise().norm());
  add_means(DataSquares::flux, matrices.gradient * c);
  add_means(DataSquares::boundary, matrices.absorbed * c);
  add_means(DataSquares::rate, rate);
  squares.sums.col(DataSquares::at_end) += rule.at_ends(itself.colwise().squaredNorm());

  // What Z would be at these points if they were nodes of the space.
  Matrix ideal(z.rows(), z.cols());
  for (const DirichletLifting::Group &group : cell.groups)
    ideal(group.columns, Eigen::all) = values.formulas()[group.formula].at_steps(
        group.points, range.first_step(), range.n_columns(), scheme.is_leapfrog() ? 1. / 12 : 0);
  const Matrix in_space = rule.reconstruct(ideal - z, 1);
  add_means(DataSquares::from_step, c - in_space);
  add_means(DataSquares::from_mesh, in_space);
}

} // namespace wavebound
