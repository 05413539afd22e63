#pragma once

#include <wavebound/app/session.h>

namespace wavebound {

/// Runs each degree with each CFL fraction on a sequence of meshes, and tabulates the orders.
/// With `check_only` it prints the plan of each series' first and last run instead.
ExitStatus run_study(Session &session, const Case &given, bool check_only);

} // namespace wavebound
