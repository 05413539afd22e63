#pragma once

#include <wavebound/fe/cell_records.h>

namespace wavebound {

/// Turns the records of linear simplices into those of an element of any degree, which deal.II need
/// not have. Cells match their nodes by the vertices, so no orientation of a face enters. A node
/// belongs to the lowest rank that has a cell at it.
CellRecords number_simplex_nodes(const Communicator &comm, CellRecords linear,
                                 const Element &element);

} // namespace wavebound
