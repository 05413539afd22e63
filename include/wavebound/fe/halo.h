#pragma once

#include <wavebound/base/ghost_exchange.h>
#include <wavebound/fe/cell_records.h>

namespace wavebound {

/// Orders cells so that neighbours are close in memory and in time: in slabs, and along a
/// space-filling curve in each.
void sort_along_curve(CellRecords &records, const Element &element);

/// Appends the halo: the other ranks' cells that lie in a vertex patch of an owned cell. Next to
/// hanging nodes it reaches past deal.II's ghost layer. Returns the exchange of data on cells.
GhostExchange append_halo(CellRecords &records, const Element &element, const Communicator &comm);

} // namespace wavebound
