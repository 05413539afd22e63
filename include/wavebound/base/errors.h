#pragma once

#include <stdexcept>

namespace wavebound {

/// The user's input is at fault. The message names the place, the cause and the remedy.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A run on valid input failed: a blow-up, a solver that stalls, a full disk.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// What std::bad_alloc means to a user.
constexpr const char *out_of_memory =
    "Out of memory. Use a coarser mesh or a lower degree, or spread the run over more machines.";

} // namespace wavebound
