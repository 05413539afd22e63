#pragma once

#include <wavebound/app/session.h>

namespace wavebound {

/// Repeats the run with a better mesh, step or method until the bound meets Refinement/Tolerance,
/// or until a limit is reached. Each run keeps one mesh and one step, as the theory requires.
/// With `check_only` it prints the plan of the first cycle instead.
ExitStatus run_to_tolerance(Session &session, const Case &given, bool check_only);

} // namespace wavebound
