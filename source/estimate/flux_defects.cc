#include <wavebound/estimate/flux_defects.h>

namespace wavebound {
namespace {

double least_volume(const Element &element, const CellClass &cell) {
  return cell.geometry.min_determinant() / std::pow(element.constant_mode(), 2);
}

/// C_F², with ‖v − mean‖² on the face at most C_F² ‖∇v‖² on the cell.
double squared_trace_constant(const Element &element, const CellClass &cell, const int face) {
  const CellType &type = element.type();
  const double area = cell.largest_face_measure(face) / std::pow(element.face().constant_mode(), 2);
  const double m = type.simplex ? type.dim : 1;
  return area / least_volume(element, cell) * std::pow(cell.poincare_constant(), 2) *
         (1 + 2 * M_PI / m);
}

} // namespace

void FluxDefects::add(const StepBlock &block, std::vector<IntervalTerms> &terms,
                      PeakBound::InitialErrors * /*initial*/) {
  if (obstacle())
    return;
  const TimeGrid &grid = block.time_grid();
  const IntervalRange &range = block.intervals();
  const BlockRule plain(grid, range);
  DataSquares squares(range.size());
  space.communicator().fail_together([&] {
    for (const BoundaryFlux::Face &face : data.faces()) {
      if (face.cell >= space.n_owned_cells())
        break;
      const auto survey = face.formula->survey(face_hull(space, face.cell, face.number),
                                               BlockRule::span(grid, range));
      if (plain.is_cut_by(survey.panels))
        measure(face, range, BlockRule(grid, range, survey.panels), squares);
      else
        measure(face, range, plain, squares);
    }
  });
  squares.add_to(terms, &IntervalTerms::Instant::oscillation, grid.time_step, space.communicator());
}

void FluxDefects::measure(const BoundaryFlux::Face &face, const IntervalRange &range,
                          const BlockRule &rule, DataSquares &squares) const {
  const Element &element = space.element();
  const CellClass &cell = space.cell_class(face.cell);
  const auto &tables = element.face().tables(face.n_points);
  const Eigen::RowVectorXd weights = tables.rule.weights.cwiseProduct(face.measures);
  const Matrix moments = data.moments(face, range.first_step(), range.n_columns());
  const Matrix to_values = face.measures.cwiseInverse().asDiagonal() * tables.modes;
  const auto missed = [&](const int derivative) -> Matrix {
    return face.formula->sample(derivative, face.points, rule.times()) -
           to_values * rule.reconstruct(moments, derivative);
  };

  const Matrix rho = missed(0);
  const Eigen::RowVectorXd norms = weights * rho.cwiseAbs2();
  const Matrix in_time = to_values * (tables.modes.transpose() * weights.asDiagonal() * rho);
  squares.sums.col(DataSquares::from_step) += rule.means(weights * in_time.cwiseAbs2());
  squares.sums.col(DataSquares::from_mesh) += rule.means(weights * (rho - in_time).cwiseAbs2());
  if (space.absorbs(face.cell, face.number)) {
    const Vector admittances = face.measures.cwiseQuotient(
        cell.face_weights(face.number, on_face(element.type(), face.number, tables.rule.points)));
    squares.sums.col(DataSquares::boundary) +=
        rule.means(weights.cwiseProduct(admittances.transpose()) * rho.cwiseAbs2());
    return;
  }

  // The square of a sum of n lifts is at most n times the sum of their squares.
  double n_lifts = 0;
  for (int other = 0; other < element.type().n_faces(); ++other)
    n_lifts += data.find(face.cell, other) != nullptr && !space.absorbs(face.cell, other) ? 1 : 0;
  const double lift = n_lifts * squared_trace_constant(element, cell, face.number);
  const Vector rates = lift * rule.means(weights * missed(1).cwiseAbs2());
  squares.sums.col(DataSquares::source) +=
      n_lifts * rule.means((weights * rho).cwiseAbs2()) /
      (cell.density_range().lower * least_volume(element, cell));
  squares.sums.col(DataSquares::flux) += rates;
  squares.sums.col(DataSquares::rate) += rates;
  squares.sums.col(DataSquares::at_end) += lift * rule.at_ends(norms);
}

} // namespace wavebound
