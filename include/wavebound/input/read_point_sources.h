#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>

namespace wavebound {

/// Whether an entry of Source/Shape is meant as point(...).
bool names_a_point(const std::string &shape);

/// Completes the terms of the source whose shapes are points. The materials must have been read.
void read_point_sources(ParameterFile &parameters, Case &result);

/// What a guarantee is for if point sources are smoothed.
std::optional<std::string> smoothing_condition(const Case &given);

/// Why there is no bound if they are not.
std::optional<std::string> exact_point_warning(const Case &given);

} // namespace wavebound
