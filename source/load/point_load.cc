#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/load/point_load.h>
#include <wavebound/mesh/cell_map.h>

#include <algorithm>

namespace wavebound {

PointLoad locate_point_load(const Space &space, const Point &point) {
  // Relative to a cell. It lets a source sit on a boundary whose coordinates were rounded.
  constexpr double slack = 1e-6;
  const auto find = [&](const std::size_t cell) { return space.cell_map(cell).find(point, slack); };
  std::vector<CellKey> keys;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    if (find(cell))
      keys.push_back(space.cell(cell).key);
  keys = space.communicator().gather_all(keys);
  if (keys.empty())
    throw InputError(concat("Source/Shape: the point source at ",
                            describe(point, space.cell_type().dim),
                            " is outside the mesh. Move it inside."));

  const CellKey chosen = *std::min_element(keys.begin(), keys.end());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell)
    if (const auto reference = space.cell(cell).key == chosen ? find(cell) : std::nullopt)
      return {cell, space.element().modes({*reference}).transpose()};
  return {};
}

} // namespace wavebound
