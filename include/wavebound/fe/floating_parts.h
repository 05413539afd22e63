#pragma once

#include <wavebound/fe/space.h>

namespace wavebound {

/// The connected parts of the mesh that have no Dirichlet face. The constants on them are the null
/// space of the stiffness. Their numbers do not depend on the partition.
class FloatingParts {
public:
  explicit FloatingParts(const Space &space);

  /// Over all ranks.
  [[nodiscard]] int size() const { return n_parts; }

  /// −1 where the cell's connected part has a Dirichlet face.
  [[nodiscard]] int of_cell(const std::size_t owned_cell) const { return parts[owned_cell]; }

private:
  int n_parts = 0;
  std::vector<int> parts;
};

} // namespace wavebound
