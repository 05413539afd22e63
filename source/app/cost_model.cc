#include <wavebound/app/cost_model.h>

#include <array>
#include <cmath>

namespace wavebound {

namespace {

double nodes_per_cell(const CellType &type, const int degree) {
  double nodes = 1;
  for (int d = 1; d <= type.dim; ++d)
    nodes *= type.simplex ? 1. * (degree + d) / d : degree + 1;
  return nodes;
}

} // namespace

double MeshSize::n_unknowns(const int degree) const {
  return n_cells * std::pow(degree, type.dim) / (!type.simplex ? 1 : type.dim == 2 ? 2 : 6);
}

// On a line, the consistent mass of a degree has about the limit of the lumped one of the next.
double courant_number(const CellType &type, const Choice &choice, const bool absorbs) {
  constexpr std::array lumped{1., 0.408, 0.232, 0.147, 0.101, 0.0733, 0.0555, 0.0435, 0.035};
  const double on_a_line = choice.lumped        ? lumped[choice.degree - 1]
                           : choice.degree == 1 ? 0.577
                                                : 1.03 * lumped[choice.degree];
  const double shape = !type.simplex ? 1 : type.dim == 2 ? 0.75 : 0.55;
  const double scheme = choice.time_order == 2 ? 1 : absorbs ? 1.4 : std::sqrt(3);
  return shape * scheme * on_a_line / std::sqrt(type.dim);
}

double expected_seconds(const MeshSize &mesh, const Choice &choice, const double n_steps) {
  const CellType &type = mesh.type;
  const double n = nodes_per_cell(type, choice.degree);
  const bool is_dense = type.simplex || mesh.unshared > 0.5;
  const double n_stages = choice.time_order / 2.;

  // Nanoseconds for a cell and a step.
  const double product = type.simplex ? 0.5 * n + 0.03 * n * n
                         : is_dense   ? n * (2 + 0.3 * choice.degree) * type.dim
                                      : n * (0.5 + 0.02 * choice.degree) * type.dim;
  const double iterations = choice.lumped ? 0 : type.simplex && type.dim == 3 ? 11 : 5;
  const double solver = n_stages * (product + iterations * (product + 2 * n) + 2 * n);
  const double flux = is_dense ? (type.simplex ? 0.5 : 0.25) * type.dim * n * n + 12 * n * type.dim
                               : (mesh.is_grid && choice.lumped ? 4 : 8) * n * type.dim;
  const double estimator = (25. * type.dim + flux) * (choice.time_order == 2 ? 1 : 1.15);

  // Building the matrices of a cell, which is done again for each block where they do not fit.
  const double build = 0.1 * std::pow((type.dim + (type.simplex ? 2 : 0.5)) * n, 3) + 4000;
  const bool are_kept = 350 * n * n * mesh.unshared * mesh.n_cells <
                        std::max(3e8, 2500 * mesh.n_unknowns(choice.degree));
  const double n_sweeps = mesh.is_grid ? 0 : 30;
  const double n_builds =
      mesh.unshared * mesh.n_cells * (are_kept ? 1 : n_sweeps + n_steps / 100) + 6;

  const double constant = n_sweeps * (8 * flux + 30 * (choice.degree + 1) * product);
  return 1e-9 * (mesh.n_cells * (n_steps * (solver + estimator) + constant + 300 * n) +
                 n_builds * build + 5000 * n_steps);
}

} // namespace wavebound
