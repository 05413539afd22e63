#pragma once

#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// The largest stable time step, 2/√λmax(M⁻¹K), from below by up to one percent. It has four
/// digits, and does not depend on the partition.
double critical_time_step(const WaveOperators &operators);

} // namespace wavebound
