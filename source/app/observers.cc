#include <wavebound/app/known_solution.h>
#include <wavebound/app/observers.h>
#include <wavebound/estimate/approximation_constant.h>
#include <wavebound/estimate/dirichlet_defects.h>
#include <wavebound/estimate/flux_defects.h>
#include <wavebound/estimate/initial_defects.h>
#include <wavebound/estimate/medium_defects.h>

#include <algorithm>

namespace wavebound {

namespace {

std::vector<std::shared_ptr<FurtherDefects>> further_defects(const Case &given,
                                                             const Discretization &discretization) {
  std::vector<std::shared_ptr<FurtherDefects>> list;
  if (given.compute != Compute::bound)
    return list;
  const Space &space = discretization.space;
  if (!given.starts_from_rest())
    list.push_back(std::make_shared<InitialDefects>(space, discretization.values));
  if (!given.boundary_displacement.empty())
    list.push_back(std::make_shared<DirichletDefects>(space, discretization.values.dirichlet,
                                                      discretization.times.grid));
  if (!given.boundary_flux.empty())
    list.push_back(std::make_shared<FluxDefects>(space, discretization.boundary_flux));
  if (auto misfit = MediumDefects::create(space, discretization.times.grid))
    list.push_back(std::move(misfit));
  return list;
}

// Elsewhere the patches cost little beside the solver, and they give the paper's R.
bool takes_grid_flux(const Case &given, const Space &space) {
  const bool pays = space.is_lumped() && space.cell_type().dim > 1 &&
                    space.n_global_cells() * space.element().size() > 50000;
  return (given.flux == FluxMethod::automatic ? pays : given.flux == FluxMethod::axes) &&
         GridFlux::fits(space);
}

std::unique_ptr<Estimator> make_estimator(const Case &given, const Discretization &discretization,
                                          const MemoryPlan &memory, KnownConstants &constants) {
  if (given.compute == Compute::none)
    return nullptr;
  // The constant is inflated by several percent, so its solves need far fewer digits.
  const double tolerance = std::min(1e4 * given.discretization.solver_tolerance, 1e-4);
  const auto find_constant = [&discretization, &constants, tolerance](Equilibrator &equilibrator) {
    return constants.get(discretization.space, tolerance, [&] {
      return approximation_constant(discretization.operators, equilibrator, tolerance);
    });
  };
  return std::make_unique<Estimator>(
      discretization.space, discretization.load,
      Estimator::Settings{discretization.times, discretization.schedule.dampings,
                          given.compute == Compute::bound, memory.n_columns, memory.matrix_budget,
                          memory.compression, discretization.resolution.frequency, find_constant,
                          further_defects(given, discretization), &discretization.boundary_flux,
                          takes_grid_flux(given, discretization.space)});
}

} // namespace

Observers::Observers(const Case &given, const Discretization &discretization,
                     const MemoryPlan &memory, const Receivers *receivers,
                     KnownConstants &constants)
    : exact(make_exact_solution(given, discretization.space, discretization.times.grid)),
      estimator(make_estimator(given, discretization, memory, constants)),
      energy_norm(estimator ? nullptr
                            : std::make_unique<EnergyNorm>(discretization.times,
                                                           discretization.schedule.dampings)),
      errors(exact ? std::make_unique<ErrorMeter>(discretization.space, *exact,
                                                  discretization.schedule.dampings)
                   : nullptr),
      history(std::make_unique<History>(discretization.space.communicator(), given.output.directory,
                                        discretization.times, estimator.get(),
                                        given.compute == Compute::bound, errors.get())),
      seismograms(receivers != nullptr
                      ? std::make_unique<Seismograms>(discretization.space.communicator(),
                                                      given.output.directory, *receivers)
                      : nullptr),
      snapshots(discretization.times.snapshot_spacing > 0
                    ? std::make_unique<Snapshots>(discretization.space, given.mesh.regions,
                                                  discretization.times, given.output.directory,
                                                  estimator.get(), exact.get())
                    : nullptr),
      dampings(discretization.schedule.dampings) {}

std::vector<BlockObserver *> Observers::all() const {
  std::vector<BlockObserver *> list{estimator.get(), energy_norm.get(), errors.get(),
                                    history.get(),   seismograms.get(), snapshots.get()};
  list.erase(std::remove(list.begin(), list.end(), nullptr), list.end());
  return list;
}

void Observers::describe(Summary &summary) const {
  for (int index = 0; index < static_cast<int>(dampings.size()); ++index)
    summary.results.push_back({dampings[index],
                               estimator ? std::optional(estimator->result(index)) : std::nullopt,
                               errors ? std::optional(errors->error(index)) : std::nullopt,
                               errors ? errors->measures(index) : Vector(),
                               energy_norm ? energy_norm->result(index) : std::nullopt});
  if (estimator) {
    summary.approximation_constant = estimator->approximation_constant();
    summary.peak = estimator->peak();
    summary.peak_norm = estimator->peak_norm();
  }
  if (errors)
    summary.peak_error = errors->peak();
}

} // namespace wavebound
