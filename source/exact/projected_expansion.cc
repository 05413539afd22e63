#include <wavebound/base/hash.h>
#include <wavebound/exact/projected_expansion.h>
#include <wavebound/lac/gram_factor.h>
#include <wavebound/load/subcell.h>

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace wavebound {
namespace {

/// Bisects a cell where the expansion is rough. At a singular point that grades the pieces.
Quadrature composite_rule(const Space &space, const std::size_t cell, const Expansion &expansion,
                          const Quadrature &rule) {
  constexpr std::size_t most_pieces = 128;
  Quadrature composite;
  std::vector<double> weights;
  std::vector<Subcell> pieces{Subcell(space, cell, {true, true, true})};
  for (std::size_t next = 0; next < pieces.size(); ++next) {
    const Subcell piece = pieces[next];
    if (pieces.size() < 2 * most_pieces && piece.fraction() > 1e-6 &&
        expansion.roughness_in_space(piece.box({})) > 1) {
      for (const Subcell &half : piece.bisect())
        pieces.push_back(half);
      continue;
    }
    for (const Point &point : piece.to_cell(rule.points))
      composite.points.push_back(point);
    for (const double weight : rule.weights)
      weights.push_back(piece.fraction() * weight);
  }
  composite.weights = Vector::Map(weights.data(), composite.size());
  return composite;
}

/// Both arguments hold weighted values at Gauss points. Returns the coefficients of the projection.
Matrix project_values(const Matrix &modes, const Matrix &shapes, Matrix &rest_products) {
  Matrix coefficients = (modes.transpose() * modes).llt().solve(modes.transpose() * shapes);
  const Matrix rest = shapes - modes * coefficients;
  rest_products += rest.transpose() * rest;
  return coefficients;
}

void project_cell(const Space &space, const std::size_t cell, const Expansion &expansion,
                  std::array<ProjectedShapes, 2> &result) {
  const Element &element = space.element();
  const CellClass &properties = space.cell_class(cell);
  const int dim = element.type().dim;
  const int n_varying = element.size() - 1;
  const auto &tables = element.tables(element.degree() + (dim == 3 ? 3 : 4));
  const Quadrature rule = composite_rule(space, cell, expansion, tables.rule);
  const bool whole = rule.size() == tables.rule.size();
  const int n = rule.size();
  const Vector roots =
      rule.weights.cwiseProduct(properties.geometry.determinants(rule.points)).cwiseSqrt();
  const std::vector<Matrix> shapes = expansion.shapes(space.map(cell, rule.points));

  const Vector for_values = properties.densities(rule.points).cwiseSqrt().cwiseProduct(roots);
  const Matrix of_values =
      project_values(for_values.asDiagonal() * (whole ? tables.modes : element.modes(rule.points)),
                     for_values.asDiagonal() * shapes[0], result[0].rest_products);

  const Vector for_gradients = properties.stiffnesses(rule.points).cwiseSqrt().cwiseProduct(roots);
  Matrix inverse_jacobians(n, 9);
  for (int q = 0; q < n; ++q)
    inverse_jacobians.row(q) =
        for_gradients[q] * properties.geometry.jacobian(rule.points[q]).inverse().eval().reshaped();
  Matrix mode_gradients = Matrix::Zero(dim * n, n_varying);
  Matrix shape_gradients(dim * n, expansion.size());
  for (int axis = 0; axis < dim; ++axis) {
    const Matrix slopes = whole ? tables.mode_gradients[axis] : element.modes(rule.points, axis);
    for (int d = 0; d < dim; ++d)
      mode_gradients.middleRows(d * n, n) +=
          inverse_jacobians.col(3 * d + axis).asDiagonal() * slopes.rightCols(n_varying);
    shape_gradients.middleRows(axis * n, n) = for_gradients.asDiagonal() * shapes[axis + 1];
  }
  const Matrix of_gradients =
      project_values(mode_gradients, shape_gradients, result[1].rest_products);

  const unsigned int index = space.class_index(cell);
  if (result[0].to_coordinates[index].size() == 0) {
    result[0].to_coordinates[index] = velocity_coordinates(element, properties);
    result[1].to_coordinates[index] = gradient_coordinates(element, properties);
  }
  result[0].coordinates.emplace_back(result[0].to_coordinates[index] *
                                     (element.to_nodes() * of_values));
  result[1].coordinates.emplace_back(result[1].to_coordinates[index] *
                                     (element.to_nodes().rightCols(n_varying) * of_gradients));
}

} // namespace

std::array<ProjectedShapes, 2> project(const Space &space, const Expansion &expansion) {
  std::array<ProjectedShapes, 2> result;
  for (ProjectedShapes &norm : result) {
    norm.to_coordinates.resize(space.n_classes());
    norm.rest_products = Matrix::Zero(expansion.size(), expansion.size());
  }
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    project_cell(space, cell, expansion, result);
  for (ProjectedShapes &norm : result) {
    norm.rest_factor = gram_factor(norm.rest_products);
    norm.rest_products = norm.rest_factor.transpose() * norm.rest_factor;
    norm.products = norm.rest_products;
    for (const Matrix &coordinates : norm.coordinates)
      norm.products += coordinates.transpose() * coordinates;
  }
  return result;
}

std::vector<Point> probe_points(const Space &space) {
  constexpr double wanted = 1000;
  const double per_cell = wanted / static_cast<double>(space.n_global_cells());
  const auto uniform = [&](const std::size_t cell, const int index) {
    constexpr std::uint64_t seed = 3;
    return uniform_number(mix(space.cell_seed(cell, seed), index));
  };

  std::vector<Point> probes;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    std::vector<Point> points(static_cast<std::size_t>(per_cell + uniform(cell, 0)));
    int index = 0;
    for (Point &point : points) {
      double room = 1;
      for (int d = 0; d < space.cell_type().dim; ++d) {
        point[d] = room * uniform(cell, ++index);
        room -= space.cell_type().simplex ? point[d] : 0;
      }
    }
    for (const Point &point : space.map(cell, points))
      probes.push_back(point);
  }
  probes = space.communicator().gather_all(probes);
  std::sort(probes.begin(), probes.end());
  return probes;
}

} // namespace wavebound
