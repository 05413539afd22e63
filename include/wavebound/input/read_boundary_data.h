#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// Reads the section Boundary. The case must already have its mesh and boundary conditions.
void read_boundary_data(ParameterFile &parameters, Case &result);

} // namespace wavebound
