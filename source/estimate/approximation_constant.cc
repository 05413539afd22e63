#include <wavebound/estimate/approximation_constant.h>

namespace wavebound {

ResidualMap::ResidualMap(const WaveOperators &operators, Equilibrator &flux, const double tolerance)
    : space(operators.space()), equilibrator(flux), poisson(operators, tolerance),
      scales(space.n_owned_cells()) {
  for (Eigen::Index cell = 0; cell < scales.size(); ++cell) {
    const CellClass &properties = space.cell_class(cell);
    scales[cell] = std::sqrt(properties.material.density * properties.geometry.max_determinant());
  }
}

VectorLayout ResidualMap::layout() const {
  const Eigen::Index size = scales.size() * space.element().size();
  return {space.communicator(), size, size};
}

Vector ResidualMap::solve(Vector functional) {
  const auto as_rows = [](Vector &vector) { return Rows{vector.data(), 1, 1}; };
  space.dofs().condense_with_halo(as_rows(functional));
  Vector solution = poisson.solve(functional);
  space.dofs().expand_with_halo(as_rows(solution));
  return solution;
}

void ResidualMap::apply_normal(const Vector &load, Vector &result) {
  const int n = space.element().size();
  const Eigen::Index n_owned = scales.size();
  const auto position = [&](const std::size_t cell, const int node) {
    return space.dofs().of_cell(cell)[node];
  };
  const auto column = [](Matrix &matrix, const std::size_t cell) {
    return matrix.col(static_cast<Eigen::Index>(cell));
  };

  // The equilibrator works on packs; only their first lane is used.
  Matrix moments(n, space.n_cells());
  moments.leftCols(n_owned) = load.reshaped(n, n_owned) * scales.asDiagonal();
  space.cell_exchange().update(moments.data(), n, n);
  Matrix nodal = space.element().to_modes().transpose() * moments.leftCols(n_owned);
  Vector functional = space.layout().zero();
  for (Eigen::Index cell = 0; cell < n_owned; ++cell)
    for (int node = 0; node < n; ++node)
      functional[position(cell, node)] += nodal(node, cell);
  const Vector solution = solve(functional);

  Matrix residuals(equilibrator.max_coordinates(), n_owned);
  equilibrator.equilibrate(
      lanes,
      [&](const std::size_t cell, const CellFields &fields) {
        for (int i = 0; i < n; ++i) {
          store_pack(fields.moments[i], Pack{column(moments, cell)[i]});
          store_pack(fields.values[i], Pack{solution[position(cell, i)]});
        }
      },
      [&](const std::size_t cell, const CellFlux &flux) {
        for (int i = 0; i < residuals.rows(); ++i)
          column(residuals, cell)[i] = i < flux.n_coordinates ? flux.residual[i][0] : 0;
      });

  functional.setZero();
  equilibrator.equilibrate_transposed(
      lanes,
      [&](const std::size_t cell, const Rows coordinates) {
        for (int i = 0; i < residuals.rows(); ++i)
          store_pack(coordinates[i], Pack{column(residuals, cell)[i]});
      },
      [&](const std::size_t cell, const CellFields &fields) {
        for (int i = 0; i < n; ++i) {
          column(moments, cell)[i] = fields.moments[i][0];
          functional[position(cell, i)] += fields.values[i][0];
        }
      });
  space.cell_exchange().accumulate(moments.data(), n, n);
  const Vector adjoint = solve(functional);
  for (Eigen::Index cell = 0; cell < n_owned; ++cell)
    for (int node = 0; node < n; ++node)
      nodal(node, cell) = adjoint[position(cell, node)];
  moments.leftCols(n_owned) += space.element().to_modes() * nodal;
  result.reshaped(n, n_owned) = moments.leftCols(n_owned) * scales.asDiagonal();
}

// From the first eigenvalue of the Legendre operator that the polynomials do not cover.
double projection_constant(const Space &space) {
  const int k = space.element().degree();
  const int m = space.cell_type().simplex ? k + 1 + space.cell_type().dim : k + 2;
  return space.max_over_cells([&](const CellClass &cell) {
    return cell.geometry.poincare_diameter() /
           (2 * cell.material.wave_speed * std::sqrt((k + 1) * m));
  });
}

double approximation_constant(const WaveOperators &operators, Equilibrator &equilibrator,
                              const double tolerance) {
  constexpr double failure_probability = 1e-6;
  constexpr std::uint64_t seed = 2;
  const Space &space = operators.space();
  const int n = space.element().size();

  // After j steps the Ritz value is below (1 − ε) λ with a probability of at most
  // 1.648 √size exp(−√ε (2j − 1)) (Kuczyński and Woźniakowski). Small meshes afford a small ε.
  const double size = static_cast<double>(space.n_global_cells()) * n;
  const double epsilon = size <= 5e4 ? 0.1 : 0.35;
  const double exponent = std::log(1.648 * std::sqrt(size) / failure_probability);
  const auto n_steps = static_cast<int>(std::ceil((exponent / std::sqrt(epsilon) + 1) / 2));

  ResidualMap map(operators, equilibrator, tolerance);
  Vector start = map.layout().zero();
  for (Eigen::Index i = 0; i < start.size(); ++i)
    start[i] = space.random_number(i / n, seed, static_cast<int>(i % n));
  const double ritz_value = largest_ritz_value(
      map.layout(), [&](Vector &x, Vector &result) { map.apply_normal(x, result); },
      [](Vector &x, Vector &result) { result = x; }, std::move(start), n_steps);
  return std::hypot(std::sqrt(ritz_value / (1 - epsilon)), projection_constant(space));
}

} // namespace wavebound
