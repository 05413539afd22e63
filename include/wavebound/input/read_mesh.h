#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// Reads the section Mesh. The case must already have its discretization and its study: they are
/// checked against the cell type, and the size of the largest run against the limits, before a box
/// is made.
void read_mesh(ParameterFile &parameters, Case &result);

} // namespace wavebound
