#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/box_constant.h>
#include <wavebound/estimate/cell_residual.h>
#include <wavebound/estimate/residual_map.h>

namespace wavebound {

double projection_constant(const Space &space) {
  return space.max_over_cells(
      [&](const CellClass &cell) { return projection_constant(space.element(), cell); });
}

double largest_attenuation(const Space &space) {
  return space.max_over_cells([](const CellClass &cell) { return cell.material.attenuation; });
}

// On a cell, ‖v‖² on a face is at most |F|/|K| (‖v‖² + 2 h ‖v‖ ‖∇v‖ / m), in plain norms.
DualityConstants duality_constants(const Space &space, const double constant) {
  const CellType &type = space.cell_type();
  double of_square = 0;
  double of_product = 0;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const CellClass &properties = space.cell_class(cell);
    double areas = 0;
    for (int face = 0; face < type.n_faces(); ++face)
      if (space.absorbs(cell, face))
        areas += properties.largest_face_measure(face);
    if (areas == 0)
      continue;
    const double m = type.simplex ? type.dim : 1;
    const double ratio = m * areas / properties.geometry.min_determinant();
    const Interval mu = properties.density_range();
    const Interval kappa = properties.stiffness_range();
    const double impedance = std::sqrt(mu.upper) * std::sqrt(kappa.upper);
    const double contrast = impedance / std::sqrt(mu.lower) / std::sqrt(kappa.lower);
    of_square = std::max(of_square, impedance / mu.lower * ratio);
    of_product =
        std::max(of_product, 2 * properties.geometry.poincare_diameter() * contrast * ratio / m);
  }
  const Communicator &comm = space.communicator();
  const double square = comm.max(of_square) * constant * constant;
  return {constant, std::sqrt(square + comm.max(of_product) * constant),
          largest_attenuation(space)};
}

double approximation_constant(const WaveOperators &operators, Equilibrator &equilibrator,
                              const double tolerance) {
  constexpr double failure_probability = 1e-6;
  constexpr std::uint64_t seed = 2;
  const Space &space = operators.space();
  const int n = space.element().size();

  // A sweep costs the same for a few vectors as for one. Where it must build the matrices of many
  // unlike cells, it outweighs the Poisson solves, and independent starts save steps.
  const double size = static_cast<double>(space.n_global_cells()) * n;
  const bool is_small = size <= 5e4;
  if (const auto closed_form = is_small ? std::nullopt : box_constant(space))
    return *closed_form;
  const bool is_irregular = space.communicator().sum(2. * static_cast<double>(space.n_classes()) -
                                                     static_cast<double>(space.n_cells())) > 0;
  const int n_starts = !is_small && is_irregular && space.cell_type().dim == 3 ? 4 : 1;

  // The result is the Ritz value over 1 − ε. Small meshes afford a small ε.
  const double epsilon = is_small ? 0.1 : 0.35;
  // A standard normal number is smaller than x with a probability of at most x √(2/π).
  const double unlikely_share = std::sqrt(M_PI / 2) * std::pow(failure_probability, 1. / n_starts);

  ResidualMap map(operators, equilibrator, tolerance);
  std::vector<Lanczos> processes;
  processes.reserve(n_starts);
  for (int start = 0; start < n_starts; ++start)
    processes.emplace_back(
        map.layout(), [](Vector &x, Vector &result) { result = x; },
        Vector::NullaryExpr(map.layout().size, [&](const Eigen::Index i) {
          return space.random_number(i / n, seed, static_cast<int>(i % n) + start * n);
        }));
  Matrix vectors(map.layout().size, n_starts);
  const auto take_next_vectors = [&] {
    for (int start = 0; start < n_starts; ++start)
      vectors.col(start) = processes[start].next_vector();
  };
  take_next_vectors();
  double limit = 0;
  do {
    map.apply_normal(vectors);
    for (int start = 0; start < n_starts; ++start) {
      processes[start].absorb(vectors.col(start));
      limit = std::max(limit, processes[start].largest_ritz_value() / (1 - epsilon));
    }
    take_next_vectors();
  } while (space.communicator().any(
      std::any_of(processes.begin(), processes.end(), [&](const Lanczos &process) {
        return process.largest_share_above(limit) > unlikely_share;
      })));
  return std::hypot(std::sqrt(limit), projection_constant(space));
}

} // namespace wavebound
