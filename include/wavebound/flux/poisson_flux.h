#pragma once

#include <wavebound/flux/equilibrator.h>
#include <wavebound/load/load.h>

namespace wavebound {

/// Equilibrates one Galerkin solution of −div κ∇u = s, where s is the load's first shape. The
/// result is in the first column.
inline void equilibrate_poisson(Equilibrator &equilibrator, const Space &space, const Load &load,
                                Vector solution,
                                const std::function<void(std::size_t, const CellFlux &)> &consume) {
  space.dofs().expand_with_halo({solution.data(), 1, 1});
  equilibrator.equilibrate(
      1,
      [&](const std::size_t cell, const CellFields &fields) {
        const auto source = load.on_cell(cell, {});
        for (int i = 0; i < space.element().size(); ++i) {
          store_pack(fields.moments[i], Pack{source->vanishes() ? 0 : source->moments(i, 0)});
          store_pack(fields.values[i], Pack{solution[space.dofs().of_cell(cell)[i]]});
        }
      },
      consume);
}

} // namespace wavebound
