#include <wavebound/app/discretization.h>
#include <wavebound/base/memory.h>
#include <wavebound/input/refinement_region.h>

namespace wavebound {

// deal.II's mesh is only needed until the space has copied its cells.
Discretization::Discretization(const Communicator &comm, const Case &given,
                               const Scheduler &scheduler)
    : space(DistributedMesh(comm, given.mesh, given.refinements, refinement_region(given)),
            given.problem, given.discretization.degree, given.discretization.lumped),
      mesh_size(space.max_over_cells([](const CellClass &cell) { return cell.geometry.size(); })),
      operators((release_free_memory(), space)),
      schedule(scheduler(operators, mesh_size)), times{make_time_grid(given, schedule.time_step),
                                                       schedule.history_stride,
                                                       schedule.snapshot_spacing},
      load(space, given.problem.source, times.grid),
      boundary_flux(space, load, given.boundary_flux, times.grid),
      values(space, given.problem, given.boundary_displacement, times.grid),
      resolution(space, load, boundary_flux, values) {}

} // namespace wavebound
