#pragma once

#include <wavebound/mesh/bend.h>

namespace wavebound {

struct DeterminantRange {
  double min, max;
};

/// Encloses det J over the reference cell, up to round-off. `corners` has n_corners() entries.
///
/// The range is exact for all but curved cells and non-affine hexahedra. For those each end is
/// within 1 % of the true value, unless det J comes close to zero or changes sign.
DeterminantRange determinant_range(const CellType &type, const Point *corners,
                                   const Bend *bend = nullptr);

} // namespace wavebound
