#pragma once

#include <wavebound/fe/space.h>

#include <string>

namespace wavebound {

/// How far the medium on the cells is from the grids of one quantity. It is sampled, and relative:
/// to the value at the same place, or for the attenuation to its largest value.
struct GridMisfit {
  std::string quantity;
  double largest = 0;
  /// Over the volume that the grids fill.
  double mean = 0;
};

/// One for each quantity that has a grid. Collective.
std::vector<GridMisfit> grid_misfits(const Space &space);

/// The density and the speed that the scheme's μ and κ stand for, at points of the reference cell.
Vector fitted_densities(const CellClass &cell, bool acoustic, const std::vector<Point> &points);
Vector fitted_speeds(const CellClass &cell, const std::vector<Point> &points);

} // namespace wavebound
