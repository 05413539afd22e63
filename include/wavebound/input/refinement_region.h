#pragma once

#include <wavebound/input/case.h>
#include <wavebound/mesh/distributed_mesh.h>

namespace wavebound {

/// Selects the cells that Mesh/Refine where names. Empty if that key is not set.
CellSelector refinement_region(const Case &given);

} // namespace wavebound
