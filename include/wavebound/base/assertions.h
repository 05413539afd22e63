#pragma once

#include <wavebound/base/format.h>

#include <stdexcept>

/// States a precondition or an invariant, which the program for the tests checks. deal.II's Assert
/// would bring its headers into every file.
#define WAVEBOUND_ASSERT(condition, meaning)                                                       \
  (!::wavebound::checks_assertions || (condition)                                                  \
       ? void()                                                                                    \
       : ::wavebound::fail_assertion(#condition, meaning, __FILE__, __LINE__))

namespace wavebound {

/// Set at link time, so that the programs with and without assertions share their objects.
extern const bool checks_assertions;

[[noreturn]] inline void fail_assertion(const char *condition, const char *meaning,
                                        const char *file, const int line) {
  throw std::logic_error(
      concat("Internal error in ", file, ", line ", line, ": ", meaning, " (", condition, ")."));
}

} // namespace wavebound
