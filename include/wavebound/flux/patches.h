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

  /// The cells of a patch.
  struct Cells {
    const unsigned int *first, *last;
    [[nodiscard]] const unsigned int *begin() const { return first; }
    [[nodiscard]] const unsigned int *end() const { return last; }
    unsigned int operator[](const std::size_t member) const { return first[member]; }
  };
  [[nodiscard]] Cells cells_of(const unsigned int patch) const {
    const unsigned int *first = &cells[list[patch].first_cell];
    return {first, first + layout_of(patch).members.size()};
  }
  [[nodiscard]] const PatchLayout &layout_of(const unsigned int patch) const {
    return layouts[list[patch].layout];
  }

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
