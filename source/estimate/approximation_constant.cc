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

  // After j steps a Ritz value is below (1 − ε) λ with a probability of at most
  // 1.648 √size exp(−√ε (2j − 1)) (Kuczyński and Woźniakowski). Small meshes afford a small ε.
  const double epsilon = is_small ? 0.1 : 0.35;
  const double exponent =
      std::log(1.648 * std::sqrt(size)) - std::log(failure_probability) / n_starts;
  const auto n_steps = static_cast<int>(std::ceil((exponent / std::sqrt(epsilon) + 1) / 2));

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
  for (int step = 0; step < n_steps; ++step) {
    for (int start = 0; start < n_starts; ++start)
      vectors.col(start) = processes[start].next_vector();
    map.apply_normal(vectors);
    for (int start = 0; start < n_starts; ++start)
      processes[start].absorb(vectors.col(start));
  }

  double ritz_value = 0;
  for (const Lanczos &process : processes)
    ritz_value = std::max(ritz_value, process.largest_ritz_value());
  return std::hypot(std::sqrt(ritz_value / (1 - epsilon)), projection_constant(space));
}

} // namespace wavebound
