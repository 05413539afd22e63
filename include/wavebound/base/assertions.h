#pragma once

#include <wavebound/base/format.h>

#include <stdexcept>

/// States a precondition or an invariant. It is checked where WAVEBOUND_ASSERTIONS is defined, and
/// only compiled elsewhere. deal.II's Assert would bring its headers into every file.
#define WAVEBOUND_ASSERT(condition, meaning)                                                       \
  (!::wavebound::checks_assertions || (condition)                                                  \
       ? void()                                                                                    \
       : ::wavebound::fail_assertion(#condition, meaning, __FILE__, __LINE__))

namespace wavebound {

#ifdef WAVEBOUND_ASSERTIONS
constexpr bool checks_assertions = true;
#else
constexpr bool checks_assertions = false;
#endif

[[noreturn]] inline void fail_assertion(const char *condition, const char *meaning,
                                        const char *file, const int line) {
  throw std::logic_error(
      concat("Internal error in ", file, ", line ", line, ": ", meaning, " (", condition, ")."));
}

} // namespace wavebound
