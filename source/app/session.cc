#include <wavebound/app/restart.h>
#include <wavebound/app/session.h>

#include <csignal>

namespace wavebound {
namespace {

volatile std::sig_atomic_t received_signal = 0;

void note_signal(const int number) {
  received_signal = number;
}

} // namespace

Session::Session(const Communicator &communicator, Log &output, const CommandLine &command_line,
                 const Case &given, const Stopwatch &started)
    : comm(communicator), log(output), directory(comm, given.output.directory),
      case_fingerprints(fingerprints(given)), since_last_run(started), input(given),
      command(command_line), since_start(started) {
  if (command.resume)
    check_fingerprints(checkpoint.emplace(comm, directory / file_names::checkpoint),
                       case_fingerprints);
  if (command.action == CommandLine::Action::run)
    for (const int number : {SIGUSR1, SIGTERM})
      std::signal(number, note_signal);
}

void Session::open_output() {
  if (is_open)
    return;
  is_open = true;
  directory.claim();
  if (!command.resume) {
    const std::string saved_mesh = std::filesystem::weakly_canonical(directory / file_names::mesh);
    const std::string action = directory.make_room(
        command.overwrite, input.parameters_as_used.find(saved_mesh) != std::string::npos);
    if (!action.empty())
      log.line(action);
  }
  log.copy_to(directory / file_names::log);
  comm.on_root([&] { replace_file(directory / file_names::parameters, input.parameters_as_used); });
}

std::optional<std::string> Session::reason_to_stop(const double seconds_to_next_chance) const {
  constexpr double out_of_time = 0.5;
  const auto &limit = input.output.wall_time_limit;
  const bool is_late = limit && since_start.elapsed() + seconds_to_next_chance > *limit;
  const double reason = comm.max(received_signal != 0 ? received_signal
                                 : is_late            ? out_of_time
                                                      : 0);
  if (reason == 0)
    return std::nullopt;
  if (reason == out_of_time)
    return "the wall time limit";
  return reason == SIGTERM ? "SIGTERM" : "SIGUSR1";
}

Json Session::resumed_loop() const {
  return checkpoint ? checkpoint->header()["loop"] : Json();
}

} // namespace wavebound
