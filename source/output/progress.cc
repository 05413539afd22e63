#include <wavebound/output/progress.h>
#include <wavebound/output/report.h>

#include <cmath>
#include <iomanip>
#include <sys/ioctl.h>
#include <unistd.h>

namespace wavebound {

namespace {

/// Open MPI's pseudo-terminals have no size.
int terminal_width() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
    return size.ws_col;
  const char *columns = std::getenv("COLUMNS");
  const long width = columns == nullptr ? 0 : std::strtol(columns, nullptr, 10);
  return width > 0 ? static_cast<int>(width) : 80;
}

/// The bar takes the room that the text leaves. A line that wrapped could not be replaced.
std::string with_bar(const std::string &text, const double done) {
  const int room = terminal_width() - 1;
  const int width = std::min(room - static_cast<int>(text.size()) - 3, 24);
  if (width < 6)
    return text.substr(0, room);
  const auto filled = static_cast<int>(width * done);
  return "[" + std::string(filled, '#') + std::string(width - filled, '.') + "] " + text;
}

} // namespace

Progress::Progress(Log &output, const TimeGrid &time_grid, const Step first_step, const bool brief)
    : log(output), grid(time_grid), first(first_step), is_brief(brief) {}

void Progress::update(const Step step, const std::optional<double> bound) {
  const double done = static_cast<double>(step) / static_cast<double>(grid.n_steps);
  const double left = since_start.elapsed() * static_cast<double>(grid.n_steps - step) /
                      static_cast<double>(step - first);
  const auto text = [&] {
    return concat(std::setw(3), static_cast<int>(100 * done), " %  step ", step, " of ",
                  grid.n_steps, ", t = ", std::setprecision(4), grid.time(step), ", ",
                  duration_text(left), " left",
                  bound && *bound < 10 ? ", bound " + percent_rounded_up(*bound) : "");
  };

  if (log.is_terminal()) {
    if (since_shown.elapsed() < 0.1)
      return;
    log.transient(with_bar(text(), done));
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
