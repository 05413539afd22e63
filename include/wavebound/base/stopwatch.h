#pragma once

#include <chrono>

namespace wavebound {

/// Wall time in seconds.
class Stopwatch {
public:
  [[nodiscard]] double elapsed() const {
    return std::chrono::duration<double>(Clock::now() - start).count();
  }

  /// The time elapsed, after which it starts again.
  double lap() {
    const double seconds = elapsed();
    start = Clock::now();
    return seconds;
  }

private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start = Clock::now();
};

} // namespace wavebound
