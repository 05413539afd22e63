#pragma once

#include <wavebound/fe/cell_records.h>

namespace wavebound {

/// An order of the owned cells for the cell loop, cut into runs that fill whole batches.
///
/// Where hexes line up along their first axis, a run is a piece of such a line. Numbering a run's
/// nodes kind by kind then lets a batch load and store each kind as one pack.
struct CellRuns {
  CellRuns(const std::vector<CellRecord> &records, std::size_t n_owned, const CellType &type);

  std::vector<unsigned int> cells;
  /// Where each run ends in `cells`.
  std::vector<std::size_t> ends;
};

} // namespace wavebound
