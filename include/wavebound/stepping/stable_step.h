#pragma once

#include <wavebound/operators/wave_operators.h>
#include <wavebound/time/time_scheme.h>

namespace wavebound {

/// The largest stable step of a scheme, from below by a few percent at most. It has four digits,
/// and does not depend on the partition.
double largest_stable_step(const WaveOperators &operators, const TimeScheme &scheme);

} // namespace wavebound
