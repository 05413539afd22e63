#include <wavebound/estimate/dirichlet_lifting.h>
#include <wavebound/lac/gram_factor.h>

#include <Eigen/LU>

#include <algorithm>

namespace wavebound {
namespace {

unsigned int corners_around(const CellType &type, const Point &point) {
  const auto hats = hat_values(type, point);
  unsigned int corners = 0;
  for (int corner = 0; corner < type.n_corners(); ++corner)
    corners |= hats[corner] > 1e-11 ? 1U << corner : 0;
  return corners;
}

std::vector<GlobalDof> sorted_vertices(const std::array<GlobalDof, 8> &vertices,
                                       const unsigned int corners) {
  std::vector<GlobalDof> chosen;
  for (int corner = 0; corner < 8; ++corner)
    if ((corners >> corner & 1) != 0)
      chosen.push_back(vertices[corner]);
  std::sort(chosen.begin(), chosen.end());
  return chosen;
}

} // namespace

DirichletLifting::DirichletLifting(const Space &finite_element_space, const DirichletValues &values,
                                   const int degree)
    : space(finite_element_space), fine(space.cell_type(), degree) {
  const CellType &type = space.cell_type();
  for (const Point &node : fine.nodes())
    supports.push_back(corners_around(type, node));

  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    for (int face = 0; face < type.n_faces(); ++face)
      if (space.condition(cell, face) == BoundaryCondition::dirichlet)
        for (const int node : fine.face_nodes(face))
          for (const Master &master : masters_of(cell, node)) {
            const int formula = values.formula_of(cell, face);
            int &lowest = formulas.try_emplace(master.entity, formula).first->second;
            lowest = std::min(lowest, formula);
          }

  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    bool touches = false;
    for (int corner = 0; corner < type.n_corners(); ++corner)
      space.cell(cell).for_each_hat(corner, [&](const GlobalDof vertex, double /*weight*/) {
        touches = touches || formulas.count({vertex}) > 0;
      });
    if (touches)
      add_cell(cell);
  }
}

// An edge or a face of the parent hangs if the child's corner at its centre does.
std::vector<DirichletLifting::Master> DirichletLifting::masters_of(const std::size_t cell,
                                                                   const int node) const {
  const CellRecord &record = space.cell(cell);
  const CellType &type = space.cell_type();
  const Point offset = record.hanging_corners != 0 ? type.corner(record.child_number()) : Point{};
  Point in_parent{};
  int centre = record.child_number();
  for (int d = 0; d < type.dim; ++d) {
    in_parent[d] = (fine.nodes()[node][d] + offset[d]) / 2;
    centre ^= std::abs(fine.nodes()[node][d] - offset[d]) > 1e-11 ? 1 << d : 0;
  }
  if ((record.hanging_corners >> centre & 1) == 0)
    return {{sorted_vertices(record.vertices, supports[node]), node, fine.nodes()[node], 1}};

  const unsigned int corners = corners_around(type, in_parent);
  const Matrix weights = fine.shapes({in_parent});
  std::vector<Master> masters;
  for (int other = 0; other < fine.size(); ++other)
    if ((supports[other] & ~corners) == 0) {
      Point point{};
      for (int d = 0; d < type.dim; ++d)
        point[d] = 2 * fine.nodes()[other][d] - offset[d];
      masters.push_back({sorted_vertices(record.parent_vertices, supports[other]),
                         fine.size() + other, point, weights(0, other)});
    }
  return masters;
}

void DirichletLifting::add_cell(const std::size_t cell) {
  const CellRecord &record = space.cell(cell);
  std::vector<int> names;
  std::vector<Point> points;
  std::vector<std::tuple<int, int, double>> entries;
  std::map<int, Group> groups;
  for (int node = 0; node < fine.size(); ++node)
    for (const Master &master : masters_of(cell, node)) {
      const auto found = formulas.find(master.entity);
      if (found == formulas.end() || found->second == BoundaryData::none)
        continue;
      const auto column =
          static_cast<int>(std::find(names.begin(), names.end(), master.name) - names.begin());
      entries.emplace_back(node, column, master.weight);
      if (column < static_cast<int>(names.size()))
        continue;
      names.push_back(master.name);
      points.push_back(master.point);
      Group &group = groups[found->second];
      group.formula = found->second;
      group.columns.push_back(column);
      group.points.push_back(exact_positions(space, cell, {master.point})[0]);
    }
  if (names.empty())
    return;

  std::vector<int> signature{static_cast<int>(space.class_index(cell)), record.hanging_corners,
                             record.hanging_corners != 0 ? record.child_number() : 0};
  for (int face = 0; face < space.cell_type().n_faces(); ++face)
    signature.push_back(space.absorbs(cell, face) ? 1 : 0);
  signature.insert(signature.end(), names.begin(), names.end());
  auto &matrices = shared[signature];
  if (!matrices) {
    Matrix to_nodes = Matrix::Zero(fine.size(), static_cast<Eigen::Index>(names.size()));
    for (const auto &[node, column, weight] : entries)
      to_nodes(node, column) = weight;
    matrices = std::make_shared<Matrices>(integrate(cell, points, std::move(to_nodes)));
  }
  list.push_back({cell, {}, matrices});
  for (auto &[formula, group] : groups)
    list.back().groups.push_back(std::move(group));
}

DirichletLifting::Matrices DirichletLifting::integrate(const std::size_t cell,
                                                       const std::vector<Point> &points,
                                                       Matrix to_nodes) const {
  const CellClass &properties = space.cell_class(cell);
  const int dim = space.cell_type().dim;
  const auto &tables =
      fine.tables(properties.geometry.is_affine() ? fine.degree() + 1
                                                  : properties.n_gauss_points(fine.degree()));
  std::vector<int> used;
  for (int node = 0; node < fine.size(); ++node)
    if (!to_nodes.row(node).isZero(0))
      used.push_back(node);
  const auto tabulate = [&](const Matrix &shapes) -> Matrix {
    return Matrix(shapes(Eigen::all, used)) * Matrix(to_nodes(used, Eigen::all));
  };

  const Vector roots =
      tables.rule.weights.cwiseProduct(properties.geometry.determinants(tables.rule.points))
          .cwiseSqrt();
  const Matrix values = roots.asDiagonal() * tabulate(tables.shapes);
  Matrix gradients(dim * values.rows(), values.cols());
  for (int d = 0; d < dim; ++d)
    gradients(Eigen::seqN(d, values.rows(), dim), Eigen::all) = tabulate(tables.shape_gradients[d]);
  for (int q = 0; q < values.rows(); ++q) {
    const Eigen::Matrix3d inverse = properties.geometry.jacobian(tables.rule.points[q]).inverse();
    gradients.middleRows(q * dim, dim) =
        roots[q] *
        Matrix(inverse.topLeftCorner(dim, dim).transpose() * gradients.middleRows(q * dim, dim));
  }

  Matrix absorbed = Matrix::Zero(values.cols(), values.cols());
  for (int face = 0; face < space.cell_type().n_faces(); ++face)
    if (space.absorbs(cell, face)) {
      const Matrix trace = to_nodes(fine.face_nodes(face), Eigen::all);
      // No rule is exact on a curved face.
      const Matrix impedance =
          properties.geometry.is_curved()
              ? Matrix(space.face_rule(cell, face).largest_weight * fine.face().mass())
              : face_impedance(fine, properties, face, false);
      absorbed += trace.transpose() * impedance * trace;
    }
  // The solver's rule misses at most this factor of ‖∇c‖², in which κ is at most its largest value.
  const double largest_stiffness =
      properties.stiffness_range().upper *
      (properties.geometry.is_affine() ? 1 : rule_inflation(properties.rule_error));
  return {std::move(to_nodes),
          gram_factor(properties.density_range().upper * values.transpose() * values),
          gram_factor(largest_stiffness * gradients.transpose() * gradients),
          absorbed.isZero(0) ? RowMatrix(0, values.cols()) : gram_factor(absorbed),
          space.element().shapes(points)};
}

} // namespace wavebound
