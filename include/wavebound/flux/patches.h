#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/flux/cell_matrices.h>
#include <wavebound/flux/patch_layout.h>

#include <deque>

namespace wavebound {

/// The supports of the hat functions that do not vanish on some owned cell. A patch that ranks
/// share is solved on each of them, which saves exchanging fluxes.
///
/// They are listed in the order of their first cell, so a sweep has few unfinished cells at a time.
struct Patches {
  explicit Patches(const Space &space);

  struct Patch {
    unsigned int layout;
    /// Its cells, in the order of the layout's members, start here in `cells`.
    std::size_t first_cell;
  };

  std::vector<Patch> list;
  std::vector<unsigned int> cells;
  /// For each cell, the last patch that holds it.
  std::vector<unsigned int> last_patch;

  std::deque<PatchLayout> layouts;
  std::vector<FaceLink> links;
  /// For each class of cells, the hat functions that occur on it.
  std::vector<std::vector<Hat>> hats;
};

} // namespace wavebound
