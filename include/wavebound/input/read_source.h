#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// The formula of a key, unless it is empty. The case gives the axes and takes the warnings.
std::optional<Expression> read_formula(ParameterFile &parameters, Key key, bool time, Case &result);

/// Reads the source and the exact solution, or the benchmark that stands for both. The case must
/// already have its mesh, materials and boundary conditions.
void read_source(ParameterFile &parameters, Case &result);

} // namespace wavebound
