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

} // namespace wavebound
