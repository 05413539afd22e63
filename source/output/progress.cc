#include <wavebound/output/progress.h>

#include <cmath>
#include <iomanip>

namespace wavebound {

Progress::Progress(Log &output, const TimeGrid &time_grid, const Step first_step, const bool brief)
    : log(output), grid(time_grid), first(first_step), is_brief(brief) {}

void Progress::update(const Step step) {
  const double done = static_cast<double>(step) / static_cast<double>(grid.n_steps);
  const double left = since_start.elapsed() * static_cast<double>(grid.n_steps - step) /
                      static_cast<double>(step - first);
  const auto text = [&] {
    return concat(std::setw(3), static_cast<int>(100 * done), " %  step ", step, " of ",
                  grid.n_steps, ", t = ", std::setprecision(4), grid.time(step), ", ",
                  duration_text(left), " left");
  };

  if (log.is_terminal()) {
    constexpr int width = 24;
    const auto filled = static_cast<int>(width * done);
    if (since_shown.elapsed() < 0.1)
      return;
    log.transient("[" + std::string(filled, '#') + std::string(width - filled, '.') + "] " +
                  text());
  } else {
    constexpr double seconds_between_lines = 60;
    const auto tenths = static_cast<int>(10 * done);
    if ((is_brief || tenths == tenths_shown) && since_shown.elapsed() < seconds_between_lines)
      return;
    tenths_shown = tenths;
    log.line("  ", text());
  }
  since_shown.lap();
}

std::string duration_text(const double seconds) {
  const auto whole = std::llround(seconds);
  if (whole < 60)
    return concat(whole, " s");
  if (whole < 3600)
    return concat(whole / 60, " min ", whole % 60, " s");
  return concat(whole / 3600, " h ", whole / 60 % 60, " min");
}

} // namespace wavebound
