#include <wavebound/estimate/cell_residual.h>

namespace wavebound {

CellResidual::CellResidual(const Space &space, const CellClass &cell)
    : negative_mass(-modal_mass(space.element(), cell, space.is_lumped())),
      velocity(velocity_coordinates(space.element(), cell)),
      n_normal_moments(space.cell_type().n_faces() * space.element().face().size()),
      poincare(cell.poincare_constant()) {
  const Element &element = space.element();
  const double density = cell.material.density;
  double volume = cell.geometry.max_determinant() / std::pow(element.constant_mode(), 2);

  if (space.is_lumped() || !cell.geometry.is_affine()) {
    const auto &tables = element.tables(cell.n_gauss_points(element.degree()));
    const Vector determinants = cell.geometry.determinants(tables.rule.points);
    const Vector weights = tables.rule.weights.cwiseProduct(determinants);
    volume = weights.sum();
    Matrix rest = -density * tables.shapes -
                  determinants.cwiseInverse().asDiagonal() * tables.modes * negative_mass;
    const Eigen::RowVectorXd integrals = weights.transpose() * rest;
    rest.rowwise() -= integrals / volume;
    oscillation = rest.transpose() * weights.asDiagonal() * rest;
    mean_of_accelerations = integrals / std::sqrt(density * volume);
  }
  mean_of_outflow = -1 / std::sqrt(density * volume);
  mean_of_load = -mean_of_outflow / element.constant_mode();
}

void CellResidual::load_moments(const CellSource &source, const ConstRows coefficients,
                                const ConstRows accelerations, const Rows moments) const {
  multiply(negative_mass, accelerations, moments);
  if (!source.vanishes())
    multiply_add(source.moments, coefficients, moments);
}

void CellResidual::add_oscillation(const CellSource &source, const ConstRows coefficients,
                                   const ConstRows accelerations, const Rows scratch,
                                   LaggedProducts &products) const {
  // The oscillation of f is orthogonal to the polynomials, and so on affine cells to that of A.
  const bool coupled = source.oscillation_moments.size() > 0;
  const Matrix coupling =
      coupled ? Matrix(-source.oscillation_moments.transpose() * negative_mass) : Matrix();
  if (!source.vanishes()) {
    multiply(source.oscillation, coefficients, scratch);
    if (coupled)
      multiply_add(coupling, accelerations, scratch);
    products.add_symmetric(coefficients, scratch, static_cast<int>(source.oscillation.rows()));
  }
  if (always_oscillates()) {
    multiply(oscillation, accelerations, scratch);
    if (coupled)
      multiply_add(coupling.transpose(), coefficients, scratch);
    products.add_symmetric(accelerations, scratch, static_cast<int>(oscillation.rows()));
  }
}

void CellResidual::mean(const ConstRows moments, const ConstRows normal_moments,
                        const ConstRows accelerations, const Rows row) const {
  multiply({&mean_of_load, 1, 1, 0, 0}, moments, row);
  multiply_add({&mean_of_outflow, 1, n_normal_moments, 0, 0}, normal_moments, row);
  if (always_oscillates())
    multiply_add(mean_of_accelerations, accelerations, row);
}

std::size_t CellResidual::bytes() const {
  return sizeof(*this) + bytes_of(negative_mass) + bytes_of(velocity) + bytes_of(oscillation);
}

} // namespace wavebound
