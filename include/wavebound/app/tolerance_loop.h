#pragma once

#include <wavebound/app/session.h>

namespace wavebound {

/// Repeats the run with a finer mesh or a shorter step until the bound meets Refinement/Tolerance,
/// or until a limit is reached. Each run keeps one mesh and one step, as the theory requires.
ExitStatus run_to_tolerance(Session &session, const Case &given);

} // namespace wavebound
