#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// Reads the points, the lines and the file of receivers, and moves those that are just outside the
/// mesh onto its boundary. The case must already have its mesh and boundary conditions.
void read_receivers(ParameterFile &parameters, Case &result);

} // namespace wavebound
