#pragma once

#include <string>

namespace wavebound {

/// From now on SIGINT, SIGHUP, SIGTERM and SIGUSR1 only ask the run to stop. A second SIGINT ends
/// the process at once.
void catch_stop_signals();

/// The last of them that this process has received, or 0.
int received_stop_signal();

std::string stop_signal_name(int number);

} // namespace wavebound
