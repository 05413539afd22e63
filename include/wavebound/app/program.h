#pragma once

namespace wavebound {

/// The whole program, once MPI is running. Returns its exit status.
int run_program(int argc, const char *const *argv);

} // namespace wavebound
