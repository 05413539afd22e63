#pragma once

#include <wavebound/base/stopwatch.h>
#include <wavebound/output/log.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// Shows how far a run is and how long it will take: a bar on a terminal, plain lines in a log.
class Progress {
public:
  /// With `brief`, a log gets lines only once the run is long.
  Progress(Log &output, const TimeGrid &time_grid, Step first_step, bool brief);

  /// With the relative bound so far, if there is one.
  void update(Step step, std::optional<double> bound);

private:
  Log &log;
  TimeGrid grid;
  Step first;
  bool is_brief;
  Stopwatch since_start;
  Stopwatch since_shown;
  int tenths_shown = 0;
};

/// "42 s", "3 min 20 s" or "2 h 5 min".
std::string duration_text(double seconds);

} // namespace wavebound
