#include <wavebound/app/resources.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/memory.h>
#include <wavebound/base/memory_pools.h>
#include <wavebound/mesh/cell_geometry.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/problem/medium.h>

#include <iomanip>
#include <set>

namespace wavebound {
namespace {

/// Each pool is divided among the ranks that draw on it.
double memory_for_this_rank(const Communicator &comm) {
  const std::vector<MemoryPool> pools = memory_pools();
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  std::map<std::uint64_t, int> n_users;
  for (const MemoryPool &pool : Communicator(machine).gather_all(pools))
    ++n_users[pool.id];
  MPI_Comm_free(&machine);

  double bytes = process_memory_limit();
  for (const MemoryPool &pool : pools)
    bytes = std::min(bytes, pool.bytes / n_users[pool.id]);
  return bytes;
}

struct Shapes {
  double n_affine, n_distorted;
};

/// About how many shapes there are among the refined cells, from a sample of the coarse ones.
Shapes count_shapes(const CoarseMesh &mesh, const double n_cells) {
  const std::size_t stride = mesh.cells.size() / 500 + 1;
  std::set<std::uint64_t> affine;
  double n_distorted = 0;
  double n_sampled = 0;
  for (std::size_t c = 0; c < mesh.cells.size(); c += stride, ++n_sampled) {
    const CellMap map = map_of(mesh, mesh.cells[c]);
    const CellGeometry geometry(mesh.type, map.corners.data(), map.curve());
    if (geometry.is_affine())
      affine.insert(geometry.hash());
    else
      ++n_distorted;
  }
  return {static_cast<double>(affine.size() * mesh.cells.size()) / n_sampled,
          n_distorted * n_cells / n_sampled};
}

/// What TimeCompression::fits() will say, as far as the case shows it.
bool allows_compression(const Case &given, const bool has_plain_cells) {
  const auto &materials = given.problem.materials;
  const bool attenuates = std::any_of(materials.begin(), materials.end(),
                                      [](const Material &of) { return of.attenuation > 0; });
  const bool fits_bounds = has_plain_cells && !given.discretization.lumped && !attenuates;
  return (given.compute == Compute::estimate || (given.compute == Compute::bound && fits_bounds)) &&
         !given.problem.source.function && given.starts_from_rest() &&
         given.discretization.time_order == 2;
}

/// What the width of a run's blocks depends on.
struct BlockUse {
  /// Whether it has an estimate or a known solution.
  bool is_measured;
  bool is_compressed;
  /// Whether the matrices of the cells are built again for each block.
  bool rebuilds;
  bool is_large_grid;
};

// Longer blocks spread the cost of building matrices, and the overhead on small meshes. With the
// two extra steps, 46, 70, 102, 150 and 278 columns fill whole cache lines.
int block_columns(const Case &given, const BlockUse &use) {
  const bool is_leapfrog = given.discretization.time_order == 2;
  if (!use.is_measured)
    return is_leapfrog ? 32 : 46;
  if (use.is_compressed)
    return use.rebuilds ? 278 : given.discretization.lumped ? 70 : 150;
  if (!given.problem.source.function && (given.mesh.type.dim == 1 || use.rebuilds))
    return 152;
  // The kernel of order 4 reads ten steps, by which the blocks overlap.
  if (!is_leapfrog)
    return 102;
  // On a grid the block is most of the memory.
  return use.is_large_grid ? 40 : 64;
}

} // namespace

// The sizes are a rough fit to measured runs, and usually too high.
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
  matrix_budget = estimates ? std::max(3e8 / n_ranks, 2500 * dofs) : 0;
  const double matrices = 350 * nodes_per_cell * nodes_per_cell;
  const Medium *medium = given.problem.medium.get();
  const bool varies =
      medium != nullptr && std::any_of(medium->regions.begin(), medium->regions.end(),
                                       [](const RegionMedium &region) { return region.varies(); });
  const Shapes shapes = count_shapes(given.mesh, n_cells);
  const double n_unlike = varies ? n_cells : shapes.n_affine + shapes.n_distorted;
  const double unshared = n_unlike / n_ranks * matrices;

  const bool is_grid = given.box && !type.simplex && !varies && given.discretization.lumped &&
                       !given.refine_where && given.flux != FluxMethod::patches;

  // Compressed bounds magnify what the solver leaves, also in their direct form. The estimate alone
  // is cheap enough on small cells, and with the flux on a plane grid.
  const bool pays = n_dofs >= 5e4 && (given.compute == Compute::bound
                                          ? given.discretization.solver_tolerance <= 1e-8
                                          : nodes_per_cell >= 10 && !(is_grid && type.dim == 2));
  if (allows_compression(given, !varies && shapes.n_distorted == 0))
    compression = given.time_compression.value_or(pays ? 0.05 : 0);
  const bool may_compress = compression > 0;
  const bool rebuilds = type.dim == 3 && (type.simplex || unshared > matrix_budget);
  n_columns = block_columns(
      given, {estimates || measures, may_compress, rebuilds, is_grid && n_dofs >= 1e5});

  const bool is_leapfrog = given.discretization.time_order == 2;
  const int n_fields =
      1 + (estimates && !is_leapfrog ? 1 : 0) + (estimates && !given.starts_from_rest() ? 1 : 0);

  const double vectors = (given.discretization.lumped ? 12
                          : is_leapfrog               ? 28
                                                      : 40) +
                         (keeps_steps ? n_fields * (n_columns + 16) : 0) +
                         (may_compress ? n_columns / 2 : 0);

  const double kept = unshared > 2 * matrix_budget ? 0 : std::min(unshared, matrix_budget);
  // The cells that a sweep has begun and not finished.
  const double n_open = estimates ? (type.simplex ? 3 : 2) * std::pow(cells, 1 - 1. / type.dim) : 0;
  // The bounds must be ready for a block that cannot be compressed.
  const bool is_narrow = is_grid || (may_compress && given.compute == Compute::estimate);
  const double unkept = unshared > kept ? matrices : 0;
  // The sweeps for the constant are narrow, but hold the matrices until their transpose is done.
  const bool finds_constant = given.compute == Compute::bound && !is_grid;
  const double front =
      n_open * std::max((is_narrow ? 16 : 48) * nodes_per_cell * n_columns + unkept,
                        finds_constant ? 2 * unkept : 0);
  const double multigrid = finds_constant ? 200 * nodes_per_cell : 0;
  const double coefficients =
      !varies ? 0 : nodes_per_cell * (type.simplex ? 16 * nodes_per_cell : 30 << type.dim);
  constexpr double libraries = 2e8;
  bytes = libraries + 400 * type.dim * n_coarse * (type.simplex ? 0.1 : 1) +
          cells * (400 * type.dim + 30 * nodes_per_cell + multigrid + coefficients) +
          dofs * vectors * sizeof(double) + kept + front;
}

void MemoryPlan::check(const Communicator &comm) const {
  const double available = comm.min(memory_for_this_rank(comm));
  if (bytes > available)
    throw InputError(concat(std::setprecision(3), "A run with about ", n_dofs,
                            " unknowns needs about ", bytes / 1e9, " GB of memory on each of its ",
                            comm.size(), comm.size() == 1 ? " rank" : " ranks", ", but only ",
                            available / 1e9,
                            " GB are there. Lower Mesh/Refinements or "
                            "Discretization/Degree, or run on more machines."));
}

} // namespace wavebound
