#include <wavebound/estimate/cell_residual.h>

namespace wavebound {

CellResidual::CellResidual(const Space &space, const CellClass &cell, ModeProducts &integrator)
    : poincare(cell.poincare_constant()) {
  const Element &element = space.element();
  const CellGeometry &geometry = cell.geometry;
  const bool affine = geometry.is_affine();
  const double density = cell.material.density;
  const auto with_determinant = [&](const int n_points, const auto &function) {
    const Quadrature &rule = element.tables(n_points).rule;
    return integrator.sum(n_points, rule.weights.cwiseProduct(
                                        geometry.determinants(rule.points).unaryExpr(function)));
  };

  const RowMatrix exact =
      affine ? RowMatrix(density * geometry.max_determinant() *
                         RowMatrix::Identity(element.size(), element.size()))
             : with_determinant(element.degree() + 2, [&](const double j) { return density * j; });
  const RowMatrix used =
      space.is_lumped() ? RowMatrix(modal_mass(element, cell, true) * element.to_nodes()) : exact;
  const bool sparse = affine && !element.type().simplex;
  negative_mass = {-used, sparse};
  true_mass = {exact, sparse};

  const double volume = exact(0, 0) / density / std::pow(element.constant_mode(), 2);
  mean_of_outflow = -1 / std::sqrt(density * volume);
  mean_of_load = -mean_of_outflow / element.constant_mode();
  if (affine && !space.is_lumped())
    return;

  // What is left of −μA is χ·(used A) / det J − μA. On an affine cell its zeros are kept exact.
  const RowMatrix defect = (used - exact).unaryExpr([&](const double entry) {
    return std::abs(entry) > 1e-13 * exact(0, 0) ? entry : 0;
  });
  const Eigen::RowVectorXd integrals = defect.row(0) / element.constant_mode();
  RowMatrix squares;
  if (affine) {
    squares = defect * defect / geometry.max_determinant();
  } else {
    const RowMatrix weighted = with_determinant(cell.n_gauss_points(element.degree()),
                                                [](const double j) { return 1 / j; });
    squares = used * weighted * used - density * (2 * used - exact);
  }
  oscillation = {squares - integrals.transpose() * integrals / volume, sparse};
  mean_of_accelerations = integrals / std::sqrt(density * volume);
}

void CellResidual::load_moments(const CellSource &source, const ConstRows coefficients,
                                const ConstRows accelerations, const Rows moments) const {
  negative_mass.apply(accelerations, moments);
  if (!source.vanishes())
    multiply_add(source.moments, coefficients, moments);
}

void CellResidual::add_oscillation(const CellSource &source, const ConstRows coefficients,
                                   const ConstRows accelerations, const Rows scratch,
                                   LaggedProducts &products) const {
  // The oscillation of f is orthogonal to the polynomials, and so on affine cells to that of A.
  const bool coupled = source.oscillation_moments.size() > 0;
  const Matrix coupling =
      coupled ? Matrix(-source.oscillation_moments.transpose() * negative_mass.dense()) : Matrix();
  if (!source.vanishes()) {
    multiply(source.oscillation, coefficients, scratch);
    if (coupled)
      multiply_add(coupling, accelerations, scratch);
    products.add_symmetric(coefficients, scratch, static_cast<int>(source.oscillation.rows()));
  }
  if (always_oscillates()) {
    oscillation.apply(accelerations, scratch);
    if (coupled)
      multiply_add(coupling.transpose(), coefficients, scratch);
    products.add_symmetric(accelerations, scratch, oscillation.n_rows());
  }
}

void CellResidual::mean(const ConstRows moments, const ConstRows accelerations,
                        const Rows row) const {
  multiply({&mean_of_outflow, 1, 1, 0, 0}, row, row);
  add_rows(mean_of_load, moments, row, 1);
  if (always_oscillates())
    multiply_add(mean_of_accelerations, accelerations, row);
}

std::size_t CellResidual::bytes() const {
  return sizeof(*this) + negative_mass.bytes() + true_mass.bytes() + oscillation.bytes();
}

} // namespace wavebound
