#pragma once

#include <wavebound/mesh/cell_type.h>

#include <cstdint>

namespace wavebound {

/// VTK's Lagrange cell of some degree.
struct VtkCell {
  VtkCell(const CellType &type, int degree);

  std::uint8_t type_number;
  /// Evenly spaced on the reference cell, in the order of file version 1.0.
  std::vector<Point> points;
};

} // namespace wavebound
