#pragma once

#include <wavebound/mesh/validation.h>

namespace wavebound {

constexpr const char *overlap_remedy =
    "Remove repeated or overlapping parts of the geometry, or join them with BooleanFragments, and "
    "mesh again.";

/// Throws an InputError if the boundary touches or crosses itself, or runs through a cell. That
/// finds unmerged nodes, non-conforming interfaces and overlapping parts.
///
/// The cells must have det J > 0 and lie on opposite sides of their common faces. Then the number
/// of cells that cover a point changes only across the boundary, so the interior needs no search.
void check_boundary_contact(const CoarseMesh &mesh, const std::vector<unsigned int> &boundary,
                            const FileNumbers &numbers);

} // namespace wavebound
