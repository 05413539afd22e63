#include <wavebound/estimate/face_meter.h>

#include <cmath>

namespace wavebound {

FaceMeter::FaceMeter(const Space &finite_element_space, const FaceBasis &face_basis,
                     const TimeGrid &grid)
    : space(finite_element_space), basis(face_basis), scheme(grid.scheme()),
      velocity_defect(scheme.kernel, scheme.kernel.derivative(grid.time_step), scheme.before()) {}

void FaceMeter::load(BlockView &block, const std::size_t cell, const CellFields &fields) const {
  if (fields.velocities.data != nullptr)
    block.gather(&StepBlock::gather_velocities, cell, fields.velocities);
}

void FaceMeter::measure(const BlockView &block, const std::size_t cell, const CellFlux &flux,
                        const ConstRows accelerations, const std::optional<ConstRows> z,
                        CellProducts &on_cell, DomainProducts &on_domain) const {
  on_cell.absorbs = flux.velocities.data != nullptr;
  if (!on_cell.absorbs)
    return;
  const Element &element = space.element();
  const Element &trace = element.face();
  const CellClass &properties = space.cell_class(cell);
  const double impedance = properties.material.impedance();
  const auto &tables = trace.tables(properties.n_gauss_points(element.degree()));
  const int n_points = tables.rule.size();
  RowBuffer outflow(n_points, block.width());
  RowBuffer other(n_points, block.width());

  on_cell.boundary.clear(block.basis());
  for (int face = 0; face < element.type().n_faces(); ++face) {
    if (!space.absorbs(cell, face))
      continue;
    // To the values at the Gauss points, times the root of the weight in the norm of fluxes.
    const auto points = on_face(element.type(), face, tables.rule.points);
    Matrix of_moments = tables.modes * basis.to_modal_moments;
    Matrix of_nodes = Matrix::Zero(n_points, element.size());
    of_nodes(Eigen::all, element.face_nodes(face)) = tables.shapes;
    for (int q = 0; q < n_points; ++q) {
      const double measure = properties.geometry.face_measure(face, points[q]);
      const double root = std::sqrt(tables.rule.weights[q] * measure / impedance);
      of_moments.row(q) *= root / measure;
      of_nodes.row(q) *= root * impedance;
    }
    const Matrix of_modes = of_nodes * element.to_nodes();

    multiply(of_moments, flux.normal_moments.from(static_cast<std::size_t>(face) * trace.size()),
             outflow.rows());
    if (z) {
      multiply(of_modes, *z, other.rows());
      velocity_defect.add(outflow.rows(), other.rows(), n_points, 1,
                          on_domain.means.rows()[DomainProducts::boundary]);
    }
    if (scheme.is_leapfrog()) {
      multiply_subtract(of_nodes, flux.velocities, outflow.rows());
      multiply(of_modes, accelerations, other.rows());
      on_cell.boundary.add(outflow.rows(), other.rows(), n_points);
    }
  }
}

} // namespace wavebound
