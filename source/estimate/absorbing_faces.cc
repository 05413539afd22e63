#include <wavebound/estimate/absorbing_faces.h>

namespace wavebound {

void absorbing_products(const Space &space, const FaceBasis &face_basis, const std::size_t cell,
                        const CellFlux &flux, const ConstRows accelerations, const TimeBasis *basis,
                        DefectProducts &products) {
  const Element &element = space.element();
  const Element &trace = element.face();
  const CellClass &properties = space.cell_class(cell);
  const double impedance = properties.material.impedance();
  const auto &tables = trace.tables(properties.n_gauss_points(element.degree()));
  const int n_points = tables.rule.size();
  const int width = flux.residual.width;

  // Values at the Gauss points, times the root of the weight in the norm of boundary fluxes.
  const auto most_rows = static_cast<std::size_t>(element.type().n_faces()) * n_points;
  RowBuffer mismatch(most_rows, width);
  RowBuffer acceleration(most_rows, width);
  int n_rows = 0;
  for (int face = 0; face < element.type().n_faces(); ++face) {
    if (!space.absorbs(cell, face))
      continue;
    const auto points = on_face(element.type(), face, tables.rule.points);
    Matrix of_moments = tables.modes * face_basis.to_modal_moments;
    Matrix of_nodes = Matrix::Zero(n_points, element.size());
    of_nodes(Eigen::all, element.face_nodes(face)) = tables.shapes;
    for (int q = 0; q < n_points; ++q) {
      const double measure = properties.geometry.face_measure(face, points[q]);
      const double root = std::sqrt(tables.rule.weights[q] * measure / impedance);
      of_moments.row(q) *= root / measure;
      of_nodes.row(q) *= root * impedance;
    }
    multiply(of_moments, flux.normal_moments.from(static_cast<std::size_t>(face) * trace.size()),
             mismatch.rows().from(n_rows));
    multiply_subtract(of_nodes, flux.velocities, mismatch.rows().from(n_rows));
    multiply(Matrix(of_nodes * element.to_nodes()), accelerations,
             acceleration.rows().from(n_rows));
    n_rows += n_points;
  }
  const ConstRows e = mismatch.rows();
  const ConstRows a = acceleration.rows();
  products.set(basis, {e, e, n_rows}, {e, a, n_rows}, {a, a, n_rows});
}

} // namespace wavebound
