#include <wavebound/app/diagnosis.h>
#include <wavebound/base/format.h>
#include <wavebound/fe/grid_misfit.h>
#include <wavebound/input/read_point_sources.h>
#include <wavebound/problem/medium.h>

#include <iomanip>
#include <set>

namespace wavebound {
namespace {

/// The error that the estimate leaves out: the phase that the wave loses on its way. Without the
/// approximation constant it is about node_time ω² R / (πρ).
double dispersion(const Resolution &resolution, const Summary::Result &result) {
  const Estimate &estimate = *result.estimate;
  if (estimate.bounds && estimate.bounds->form != Bounds::Form::direct)
    return estimate.bounds->parts.dispersion;
  return resolution.node_time * std::pow(resolution.frequency, 2) * estimate.R /
         (M_PI * result.damping);
}

} // namespace

bool has_condition(const Case &given, const BoundaryCondition condition) {
  const auto &faces = given.mesh.boundary_faces;
  return std::any_of(faces.begin(), faces.end(), [&](const CoarseMesh::BoundaryFace &face) {
    return given.problem.conditions[face.part] == condition;
  });
}

Resolution::Resolution(const Space &space, const Load &load, const BoundaryFlux &flux,
                       const PrescribedValues &prescribed)
    : doubtful_source(load.doubtful_point()) {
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
  for (const BoundaryFormula &formula : flux.formulas())
    examine(formula.derivative(0), formula.peak(0).point);
  // It is the velocity of a boundary that acts like a wavelet.
  for (const BoundaryFormula &formula : prescribed.dirichlet.formulas())
    examine(formula.derivative(1), formula.peak(1).point);
  frequency =
      std::max({frequency, prescribed.displacement.frequency(), prescribed.velocity.frequency()});

  node_time = space.max_over_cells([&](const CellClass &cell) {
    return cell.geometry.size() / (space.element().degree() * cell.material.wave_speed);
  });
  for (const GridMisfit &misfit : wavebound::grid_misfits(space))
    grid_misfits.push_back(
        concat(std::fixed, std::setprecision(2), "It is for the ", misfit.quantity,
               " as meshed, which differs from the grid by up to ", 100 * misfit.largest,
               " %, and by ", 100 * misfit.mean, " % in the mean."));
  if (frequency > 0)
    points_per_wavelength = 1 / (highest_frequency() * node_time);
}

Summary::Plan describe_plan(const Case &given, const Resolution &resolution) {
  Summary::Plan plan;
  plan.equation = given.equation == Equation::shear
                      ? "shear: density u_tt - div(density speed^2 grad u) = f"
                      : "acoustic: u_tt / (density speed^2) - div(grad u / density) = f";
  const auto &materials = given.problem.materials;
  if (std::any_of(materials.begin(), materials.end(),
                  [](const Material &material) { return material.attenuation > 0; }))
    plan.equation += ", attenuated";
  plan.cell_name = given.mesh.type.plural_name();
  plan.lumped = given.discretization.lumped;
  plan.has_fixed_step = given.discretization.time_step.has_value();
  plan.has_snapshots = given.output.snapshots > 0;
  plan.wants_bound = given.compute == Compute::bound;
  plan.frequency = resolution.frequency;
  plan.highest_frequency = resolution.highest_frequency();
  plan.starts_smoothly = resolution.starts_smoothly();
  plan.points_per_wavelength = resolution.points_per_wavelength;
  if (const auto &tolerance = given.refinement.tolerance)
    plan.tolerance = {given.refinement.measure == Measure::peak ? "peak" : "damped", *tolerance};
  if (!given.mesh.curved_nodes.empty())
    plan.conditions.emplace_back(
        "It is for the domain as meshed, with curved cells of second order. "
        "Their distance from the true shape is not counted.");
  if (has_condition(given, BoundaryCondition::absorbing))
    plan.conditions.emplace_back("It is for the problem with these absorbing boundaries. What they "
                                 "reflect, and an open medium would not, is not counted.");
  if (const auto &medium = given.problem.medium; medium && medium->sponge)
    plan.conditions.push_back(
        concat("That problem has a sponge of width ", medium->sponge->width,
               " along them, whose attenuation is a polynomial on each cell."));
  plan.conditions.insert(plan.conditions.end(), resolution.grid_misfits.begin(),
                         resolution.grid_misfits.end());
  if (const auto condition = smoothing_condition(given))
    plan.conditions.push_back(*condition);
  return plan;
}

std::vector<std::string> find_warnings(const Case &given, const Resolution &resolution,
                                       const Estimator::Unresolved &unresolved,
                                       const Summary &summary) {
  const auto &[unresolved_point, unresolved_time] = unresolved;
  std::vector<std::string> warnings = given.warnings;
  const auto warn = [&](const auto &...parts) {
    warnings.push_back(concat(std::setprecision(3), parts...));
  };
  const char *consequence =
      " The results may miss a part of the source, and nothing is guaranteed.";
  if (const auto warning = exact_point_warning(given))
    warn(*warning);
  else if (unresolved_point)
    warn("The source could not be integrated accurately near ",
         describe(*unresolved_point, summary.dimension), ": it may be unbounded there.",
         consequence, " Write it without a singularity, even a removable one.");
  if (resolution.doubtful_source)
    warn("The source is too narrow or oscillates too fast to be integrated accurately near ",
         describe(*resolution.doubtful_source, summary.dimension),
         ". A bound counts what may be missed, and an estimate does not. Refine the mesh there.");
  if (unresolved_time)
    warn("The source could not be integrated accurately near t = ", *unresolved_time,
         ": it may be unbounded there.", consequence, " Smooth it.");

  const double points_needed = summary.degree == 1 ? 8 : 4;
  const bool is_coarse = resolution.points_per_wavelength.value_or(HUGE_VAL) < points_needed;
  if (is_coarse)
    warn("The mesh is under-resolved, with ", *resolution.points_per_wavelength,
         " points per wavelength where degree ", summary.degree, " needs ", points_needed,
         ". The estimate may be far below the error. Refine the mesh or raise the degree.");

  const Summary::Result &first = summary.results.front();
  if (!first.estimate)
    return warnings;
  if (!summary.peak_norm)
    warn("The run was resumed from a checkpoint of format 1, which has no sums for the bound at "
         "every time. Run it again without --resume to get that bound.");
  if (first.estimate->solution_norm < 1e-120)
    warn("The solution is zero, or too small to measure. Check that the source acts inside the "
         "mesh, "
         "before the final time and before the damping has taken effect.");
  for (const Summary::Result &result : summary.results)
    if (result.estimate->paper && !is_coarse &&
        !has_condition(given, BoundaryCondition::absorbing) &&
        dispersion(resolution, result) > 2 * result.estimate->paper->estimate) {
      warn("The mesh is under-resolved for the time span that the damping ", result.damping,
           " covers. The estimate leaves out accumulated dispersion, and may be below the error. "
           "Refine the mesh or raise the degree.");
      break;
    }
  if (!resolution.starts_smoothly() && summary.grid.from_rest && !given.source_comes_late)
    warn("The source does not start smoothly from zero: at t = 0 it or its rate is ",
         100 * resolution.start,
         " % of its peak. The estimate assumes a smooth start, and "
         "convergence is slow. Delay the wavelet.");
  return warnings;
}

} // namespace wavebound
