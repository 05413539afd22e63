#include <wavebound/app/known_solution.h>
#include <wavebound/exact/formula_solution.h>
#include <wavebound/exact/projected_expansion.h>
#include <wavebound/exact/sine_series.h>

namespace wavebound {
namespace {

/// The propagating wave on the whole line, which absorbing ends let through unchanged. It is
/// Duhamel's integral from t = 0, so it starts from rest exactly.
constexpr const char *free_wave =
    "sqrt(pi/2)/4 * (exp(-(t-4-x)^2/2) * (erf((t+4-x)/sqrt(2)) + erf((t-4+x)/sqrt(2)))"
    " + exp(-(t-4+x)^2/2) * (erf((t+4+x)/sqrt(2)) + erf((t-4-x)/sqrt(2))))"
    " - exp(-16) * sqrt(pi)/4 * (erf(t + x) + erf(t - x))";

/// A thousandth of the smallest error that the mesh can give on a pulse of width 1.
double series_accuracy(const Space &space) {
  const int k = space.element().degree();
  const double size =
      -space.max_over_cells([](const CellClass &cell) { return -cell.geometry.size(); });
  return std::clamp(1e-3 * std::pow(size / 4, k + 1) / std::tgamma(k + 2), 1e-13, 1e-6);
}

} // namespace

std::unique_ptr<ExactSolution> make_exact_solution(const Case &given, const Space &space,
                                                   const TimeGrid &grid) {
  const int dim = given.mesh.type.dim;
  if (given.exact_solution)
    return make_formula_solution(*given.exact_solution, dim, grid.from_rest, probe_points(space));
  if (given.benchmark == Benchmark::none)
    return nullptr;
  if (given.benchmark == Benchmark::standing)
    return make_standing_wave(bounding_box(given.mesh), given.mode_numbers);
  const unsigned int some_part = given.mesh.boundary_faces.front().part;
  if (given.problem.conditions[some_part] == BoundaryCondition::absorbing)
    return make_formula_solution(Expression(free_wave, {dim, true, {}}), dim, grid.from_rest,
                                 probe_points(space));
  return make_propagating_wave(bounding_box(given.mesh), grid.time(grid.last_step()),
                               series_accuracy(space));
}

} // namespace wavebound
