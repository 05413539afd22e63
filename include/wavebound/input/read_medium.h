#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// Sets the materials and the medium of a case that has its mesh, its equation and its boundary
/// conditions.
void read_medium(ParameterFile &parameters, Case &result);

} // namespace wavebound
