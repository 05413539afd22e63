#include <wavebound/app/stop_signals.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <ctime>
#include <string_view>
#include <unistd.h>

namespace wavebound {
namespace {

// A handler may run on any of MPI's threads.
std::atomic<int> last_stop_signal = 0;
std::atomic<std::int64_t> time_of_first_interrupt = 0;

void note_stop_signal(const int number) {
  last_stop_signal = number;
}

std::int64_t monotonic_milliseconds() {
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void note_interrupt(const int number) {
  // Programs such as timeout send a signal twice: to the process, and to its group.
  constexpr std::int64_t echo_milliseconds = 50;
  constexpr std::string_view notice =
      "\nStopping with a checkpoint. A second Ctrl-C stops at once, without one.\n";

  note_stop_signal(number);
  const std::int64_t now = monotonic_milliseconds();
  if (std::int64_t first = 0; time_of_first_interrupt.compare_exchange_strong(first, now)) {
    const int interrupted_error = errno;
    if (isatty(STDERR_FILENO) != 0) {
      [[maybe_unused]] const auto written = ::write(STDERR_FILENO, notice.data(), notice.size());
    }
    errno = interrupted_error;
  } else if (now - first > echo_milliseconds) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

} // namespace

void catch_stop_signals() {
  std::signal(SIGINT, note_interrupt);
  std::signal(SIGTERM, note_stop_signal);
  std::signal(SIGUSR1, note_stop_signal);
  // Under nohup the run goes on.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN)
    std::signal(SIGHUP, note_stop_signal);
  // Ctrl-C also ends a program that reads the output, such as tee.
  std::signal(SIGPIPE, SIG_IGN);
}

int received_stop_signal() {
  return last_stop_signal;
}

std::string stop_signal_name(const int number) {
  switch (number) {
  case SIGINT:
    return "SIGINT";
  case SIGHUP:
    return "SIGHUP";
  case SIGTERM:
    return "SIGTERM";
  default:
    return "SIGUSR1";
  }
}

} // namespace wavebound
