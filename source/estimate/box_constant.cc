#include <wavebound/estimate/box_constant.h>
#include <wavebound/fe/box_grid.h>

#include <cmath>

namespace wavebound {

std::optional<double> box_constant(const Space &space) {
  if (!is_box_grid(space))
    return std::nullopt;
  const int k = space.element().degree();
  return space.max_over_cells([&](const CellClass &cell) {
    return cell.geometry.size() / (2 * cell.material.wave_speed * std::sqrt(k * (k + 1)));
  });
}

} // namespace wavebound
