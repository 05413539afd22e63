#include <wavebound/app/resources.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/memory.h>

#include <iomanip>

namespace wavebound {
namespace {

int ranks_on_this_machine(const Communicator &comm) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const int size = Communicator(machine).size();
  MPI_Comm_free(&machine);
  return size;
}

} // namespace

// The sizes are fitted to measured runs; see doc/performance.md.
MemoryPlan::MemoryPlan(const Case &given, const int n_ranks) {
  const CellType &type = given.mesh.type;
  const int degree = given.discretization.degree;
  const auto n_coarse = static_cast<double>(given.mesh.cells.size());
  const double n_cells =
      (n_coarse + static_cast<double>(given.mesh.refined_cells.size()) * (type.n_children() - 1)) *
      std::pow(type.n_children(), given.refinements);
  double nodes_per_cell = 1;
  n_dofs = n_cells;
  for (int d = 1; d <= type.dim; ++d) {
    nodes_per_cell *= type.simplex ? 1. * (degree + d) / d : degree + 1;
    n_dofs *= type.simplex ? 1. * degree / d : degree;
  }
  const double cells = n_cells / n_ranks;
  const double dofs = n_dofs / n_ranks;

  const bool estimates = given.compute != Compute::none;
  const bool measures = given.benchmark != Benchmark::none || given.exact_solution;
  keeps_steps =
      estimates || measures || given.output.snapshots > 0 || !given.output.receivers.empty();
  // Longer blocks spread the cost of building unshared matrices, and the overhead on small meshes.
  const bool long_blocks =
      (type.dim == 1 || (type.simplex && type.dim == 3)) && !given.problem.source.function;
  n_columns = !estimates && !measures ? 32 : long_blocks ? 128 : 64;
  may_compress = n_dofs >= 5e4 && nodes_per_cell >= 10;
  matrix_budget = estimates ? std::max(3e8 / n_ranks, 2500 * dofs) : 0;

  const double vectors =
      (given.discretization.lumped ? 12 : 28) + (keeps_steps ? n_columns + 16 : 0);
  const double unshared = std::min(matrix_budget, n_coarse * 400 * nodes_per_cell * nodes_per_cell);
  const double multigrid =
      given.compute == Compute::bound ? 20 * nodes_per_cell * nodes_per_cell : 0;
  constexpr double libraries = 2e8;
  bytes = libraries + 400 * type.dim * n_coarse * (type.simplex ? 0.1 : 1) +
          cells * (800 * type.dim + 30 * nodes_per_cell + multigrid) +
          dofs * vectors * sizeof(double) + unshared;
}

void MemoryPlan::check(const Communicator &comm) const {
  const double available =
      comm.min(std::min(process_memory_limit(), machine_memory() / ranks_on_this_machine(comm)));
  if (bytes > available)
    throw InputError(concat(std::setprecision(3), "A run with about ", n_dofs,
                            " unknowns needs about ", bytes / 1e9, " GB of memory on each of its ",
                            comm.size(), comm.size() == 1 ? " rank" : " ranks", ", but only ",
                            available / 1e9,
                            " GB are there. Lower Mesh/Refinements or "
                            "Discretization/Degree, or run on more machines."));
}

} // namespace wavebound
