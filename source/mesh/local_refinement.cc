#include <wavebound/mesh/bisection.h>
#include <wavebound/mesh/distributed_mesh.h>
#include <wavebound/mesh/local_refinement.h>

#include <set>

namespace wavebound {
namespace {

void add_descendants(const CellKey &cell, const std::uint64_t levels, const int n_children,
                     std::set<CellKey> &refined) {
  // p4est counts 18 levels in 3D.
  constexpr std::uint64_t deepest_path = std::uint64_t{1} << 3 * 17;
  if (levels == 0 || cell.path >= deepest_path)
    return;
  refined.insert(cell);
  for (int child = 0; child < n_children; ++child)
    add_descendants({cell.coarse_cell, cell.path << 3 | child}, levels - 1, n_children, refined);
}

} // namespace

int halvings_per_refinement(const CellType &type) {
  return lives_on_p4est(type) ? type.dim : 1;
}

CoarseMesh refine_locally(CoarseMesh mesh, const std::vector<RefinementRequest> &requests) {
  if (!lives_on_p4est(mesh.type)) {
    std::vector<unsigned int> bisections(mesh.cells.size());
    for (const auto &[cell, halvings] : requests)
      bisections[cell.coarse_cell] = static_cast<unsigned int>(halvings);
    return bisect(mesh, bisections);
  }

  std::set<CellKey> refined;
  for (const auto &[cell, halvings] : requests) {
    for (CellKey parent{cell.coarse_cell, cell.path >> 3};
         parent.path > 0 && refined.insert(parent).second;)
      parent.path >>= 3;
    add_descendants(cell, halvings / mesh.type.dim, mesh.type.n_children(), refined);
  }
  mesh.refined_cells.assign(refined.begin(), refined.end());
  return mesh;
}

} // namespace wavebound
