#include <wavebound/base/assertions.h>
#include <wavebound/estimate/face_meter.h>

#include <cmath>

namespace wavebound {

FaceMeter::FaceMeter(const Space &finite_element_space, const FaceBasis &face_basis,
                     const TimeGrid &grid, const BoundaryFlux *boundary_flux)
    : space(finite_element_space), basis(face_basis), scheme(grid.scheme()), data(boundary_flux),
      velocity_defect(scheme.kernel, scheme.kernel.derivative(grid.time_step), scheme.before()) {}

void FaceMeter::load(const BlockView &block, const std::size_t cell, const Rows velocities,
                     Inflows &inflows) const {
  if (velocities.data != nullptr)
    block.gather(StepBlock::velocity, cell, velocities);
  const IntervalRange &range = block.intervals();
  for (int number = 0; number < space.cell_type().n_faces() && data != nullptr; ++number)
    if (const BoundaryFlux::Face *face = data->find(cell, number)) {
      WAVEBOUND_ASSERT(block.basis() == nullptr, "blocks with boundary data are not compressed");
      inflows[number] = to_rows(space.element().face().to_nodes() *
                                    data->moments(*face, range.first_step(), range.n_columns()),
                                block.width());
    }
}

void FaceMeter::add_outflow(const std::size_t cell, const ConstRows velocities,
                            const Inflows &inflows, const Rows normal_moments) const {
  const Element &element = space.element();
  const std::size_t n = element.face().size();
  for (int face = 0; face < element.type().n_faces(); ++face)
    if (space.absorbs(cell, face)) {
      Matrix of_nodes = Matrix::Zero(element.face().size(), element.size());
      of_nodes(Eigen::all, element.face_nodes(face)) =
          Matrix(basis.from_nodal_moments *
                 face_impedance(element, space.cell_class(cell), face, space.is_lumped()));
      multiply_add(of_nodes, velocities, normal_moments.from(face * n));
    }
  for (const auto &[face, values] : inflows)
    multiply_subtract(Matrix(basis.from_modal_moments * element.face().to_modes()), values.rows(),
                      normal_moments.from(face * n));
}

void FaceMeter::measure(const BlockView &block, const std::size_t cell, const Flux &flux,
                        const ConstRows accelerations, const std::optional<ConstRows> z,
                        CellProducts &on_cell, DomainProducts &on_domain) const {
  on_cell.absorbs = flux.velocities.data != nullptr;
  if (!on_cell.absorbs)
    return;
  const Element &element = space.element();
  const Element &trace = element.face();
  const CellClass &properties = space.cell_class(cell);

  on_cell.boundary.clear(block.basis());
  for (int face = 0; face < element.type().n_faces(); ++face) {
    if (!space.absorbs(cell, face))
      continue;
    const FaceRule &rule = space.face_rule(cell, face);
    const auto &tables = trace.tables(rule.n_points);
    const int n_points = tables.rule.size();
    RowBuffer outflow(n_points, block.width());
    RowBuffer other(n_points, block.width());

    // To the values at the Gauss points, times the root of the weight in the norm of fluxes.
    const auto points = on_face(element.type(), face, tables.rule.points);
    Matrix of_inflow = tables.shapes;
    Matrix of_moments = tables.modes * basis.to_modal_moments;
    Matrix of_nodes = Matrix::Zero(n_points, element.size());
    of_nodes(Eigen::all, element.face_nodes(face)) = tables.shapes;
    const Vector weights = properties.face_weights(face, points);
    for (int q = 0; q < n_points; ++q) {
      const double root = std::sqrt(rule.inflation * tables.rule.weights[q] / weights[q]);
      of_moments.row(q) *= root;
      of_nodes.row(q) *= root * weights[q];
      of_inflow.row(q) *= root;
    }
    const Matrix of_modes = of_nodes * element.to_nodes();

    multiply(of_moments, flux.normal_moments.from(static_cast<std::size_t>(face) * trace.size()),
             outflow.rows());
    if (const auto inflow = flux.inflows.find(face); inflow != flux.inflows.end())
      multiply_add(of_inflow, inflow->second.rows(), outflow.rows());
    if (z) {
      multiply(of_modes, *z, other.rows());
      double *const means = on_domain.means.rows()[DomainProducts::boundary];
      if (const TimeBasis *time_basis = block.basis())
        velocity_defect.add(time_basis->expand(outflow.rows(), n_points).rows(),
                            time_basis->expand(other.rows(), n_points).rows(), n_points, 1, means);
      else
        velocity_defect.add(outflow.rows(), other.rows(), n_points, 1, means);
    }
    if (scheme.is_leapfrog()) {
      multiply_subtract(of_nodes, flux.velocities, outflow.rows());
      multiply(of_modes, accelerations, other.rows());
      on_cell.boundary.add(outflow.rows(), other.rows(), n_points);
    }
  }
}

} // namespace wavebound
