#include <wavebound/app/diagnosis.h>
#include <wavebound/base/format.h>

#include <boost/pending/disjoint_sets.hpp>

#include <iomanip>
#include <set>

namespace wavebound {
namespace {

bool has_condition(const Case &given, const BoundaryCondition condition) {
  const auto &faces = given.mesh.boundary_faces;
  return std::any_of(faces.begin(), faces.end(), [&](const CoarseMesh::BoundaryFace &face) {
    return given.problem.conditions[face.part] == condition;
  });
}

bool every_part_is_fixed(const Case &given) {
  const CoarseMesh &mesh = given.mesh;
  boost::disjoint_sets_with_storage<> parts(mesh.vertices.size());
  for (const auto &cell : mesh.cells)
    for (int corner = 1; corner < mesh.type.n_corners(); ++corner)
      parts.union_set(cell.vertices[0], cell.vertices[corner]);
  std::set<std::size_t> fixed;
  for (const auto &face : mesh.boundary_faces)
    if (given.problem.conditions[face.part] == BoundaryCondition::dirichlet)
      fixed.insert(parts.find_set(face.vertices[0]));
  return std::all_of(mesh.cells.begin(), mesh.cells.end(), [&](const CoarseMesh::Cell &cell) {
    return fixed.count(parts.find_set(cell.vertices[0])) > 0;
  });
}

/// The error that the estimate leaves out: the phase that the wave loses on its way. Without the
/// approximation constant it is about node_time ω² R / (πρ).
double dispersion(const Resolution &resolution, const Summary::Result &result) {
  const Estimate &estimate = *result.estimate;
  if (estimate.bounds && estimate.bounds->duality_wins())
    return estimate.bounds->parts.dispersion;
  return resolution.node_time * std::pow(resolution.frequency, 2) * estimate.R /
         (M_PI * result.damping);
}

} // namespace

Resolution::Resolution(const Space &space, const Load &load) {
  const TimeGrid &grid = load.time_grid();
  const Step n_samples = std::clamp<Step>(4 * grid.n_steps, 1000, 100'000);
  const Vector times = Vector::LinSpaced(n_samples, 1e-9 * grid.time_step, grid.final_time());
  const auto examine = [&](const Expression &signal, const Point &point) {
    Vector values(n_samples);
    Vector rates(n_samples);
    signal.values(point, times.data(), n_samples, values.data());
    signal.derivative(Variable::t).values(point, times.data(), n_samples, rates.data());
    if (!values.allFinite() || !rates.allFinite() || values.isZero(0))
      return;
    frequency = std::max(frequency, rates.stableNorm() / values.stableNorm());
    for (const Vector *samples : {&values, &rates})
      if (!samples->isZero(0))
        start = std::max(start, std::abs((*samples)[0]) / samples->lpNorm<Eigen::Infinity>());
  };
  const Source &source = load.formulas();
  for (const auto &term : source.terms)
    examine(term.wavelet, {});
  if (source.function)
    examine(*source.function, load.rule().peak(source.terms.size()).point);

  node_time = space.max_over_cells([&](const CellClass &cell) {
    return cell.geometry.size() / (space.element().degree() * cell.material.wave_speed);
  });
  if (frequency > 0)
    points_per_wavelength = 1 / (highest_frequency() * node_time);
}

std::optional<std::string> obstacle_to_duality(const Case &given) {
  if (has_condition(given, BoundaryCondition::absorbing))
    return "there is an absorbing boundary";
  if (!has_condition(given, BoundaryCondition::dirichlet))
    return "there is no Dirichlet boundary";
  if (!every_part_is_fixed(given))
    return "a separate part of the mesh has no Dirichlet boundary";
  if (given.discretization.solver_tolerance > 1e-8)
    return "the other needs a Discretization/Solver tolerance of at most 1e-8";
  return std::nullopt;
}

std::vector<std::string> find_warnings(const Case &given, const Resolution &resolution,
                                       const std::optional<Point> &unresolved_point,
                                       const std::optional<double> unresolved_time,
                                       const Summary &summary) {
  std::vector<std::string> warnings;
  const auto warn = [&](const auto &...parts) {
    warnings.push_back(concat(std::setprecision(3), parts...));
  };
  const char *consequence =
      " The results may miss a part of the source, and nothing is guaranteed.";
  if (unresolved_point)
    warn("The source could not be integrated accurately near ",
         describe(*unresolved_point, summary.dimension),
         ": it jumps, is singular or oscillates too fast there.", consequence,
         " Smooth it, or let faces of the mesh follow the jump.");
  if (unresolved_time)
    warn("The source could not be integrated accurately near t = ", *unresolved_time,
         ": it is singular or oscillates too fast there.", consequence, " Smooth it.");

  const double points_needed = summary.degree == 1 ? 8 : 4;
  const bool is_coarse = resolution.points_per_wavelength.value_or(HUGE_VAL) < points_needed;
  if (is_coarse)
    warn("The mesh is under-resolved, with ", *resolution.points_per_wavelength,
         " points per wavelength where degree ", summary.degree, " needs ", points_needed,
         ". The estimate may be far below the error. Refine the mesh or raise the degree.");

  const Summary::Result &first = summary.results.front();
  if (!first.estimate)
    return warnings;
  if (first.estimate->solution_norm < 1e-120)
    warn("The solution is zero, or too small to measure. Check that the source acts inside the "
         "mesh, "
         "before the final time and before the damping has taken effect.");
  for (const Summary::Result &result : summary.results)
    if (!is_coarse && !has_condition(given, BoundaryCondition::absorbing) &&
        dispersion(resolution, result) > 2 * result.estimate->estimate) {
      warn("The mesh is under-resolved for the time span that the damping ", result.damping,
           " covers. The estimate leaves out accumulated dispersion, and may be below the error. "
           "Refine the mesh or raise the degree.");
      break;
    }
  if (resolution.start > 1e-4)
    warn("The source does not start smoothly from zero: at t = 0 it or its rate is ",
         100 * resolution.start,
         " % of its peak. The estimate assumes a smooth start, and "
         "convergence is slow. Delay the wavelet.");
  return warnings;
}

} // namespace wavebound
