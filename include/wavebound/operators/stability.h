#pragma once

#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// The largest stable time step, 2/√λmax(M⁻¹K), from below by up to one percent. It has four
/// digits, and does not depend on the partition.
double critical_time_step(const WaveOperators &operators);

/// White noise as a load: its variance at a node is that node's mass.
Vector random_load(const Space &space);

/// To four digits.
double round_step_down(double step);

} // namespace wavebound
