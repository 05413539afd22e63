#pragma once

#include <functional>
#include <memory>

namespace wavebound {

enum class Activity { setup, solve, estimate, output };

/// This rank's wall time for each activity: deal.II's TimerOutput, without its headers.
class Timers {
public:
  Timers();
  ~Timers();

  /// Calls must not be nested.
  void measure(Activity activity, const std::function<void()> &work);
  [[nodiscard]] double seconds(Activity activity) const;

private:
  struct Sections;
  std::unique_ptr<Sections> sections;
};

} // namespace wavebound
