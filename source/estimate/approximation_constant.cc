#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/residual_map.h>

namespace wavebound {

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

  // A sweep costs the same for a few vectors as for one. Where it must build the matrices of many
  // unlike cells, it outweighs the Poisson solves, and independent starts save steps.
  const double size = static_cast<double>(space.n_global_cells()) * n;
  const bool is_small = size <= 5e4;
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
