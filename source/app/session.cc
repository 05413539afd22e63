#include <wavebound/app/restart.h>
#include <wavebound/app/session.h>
#include <wavebound/base/errors.h>
#include <wavebound/input/parameter_listing.h>

#include <csignal>

namespace wavebound {
namespace {

volatile std::sig_atomic_t received_signal = 0;

void note_signal(const int number) {
  received_signal = number;
}

} // namespace

Session::Session(const Communicator &communicator, Log &output, const CommandLine &command_line,
                 Case &given, const Stopwatch &started)
    : comm(communicator), log(output), directory(comm, given.output.directory),
      case_fingerprints(fingerprints(given)), since_last_run(started), input(given),
      command(command_line), since_start(started) {
  if (command.resume)
    check_fingerprints(checkpoint.emplace(comm, directory / file_names::checkpoint),
                       case_fingerprints);
  if (checkpoint && !given.dampings_given)
    given.dampings = checkpoint->header()["dampings"].get<std::vector<double>>();
  if (command.action == CommandLine::Action::run)
    for (const int number : {SIGUSR1, SIGTERM})
      std::signal(number, note_signal);
}

void Session::open_output() {
  if (is_open)
    return;
  is_open = true;
  const std::string saved_mesh = std::filesystem::weakly_canonical(directory / file_names::mesh);
  const bool reads_saved_mesh =
      list_parameters(input.parameters).find(saved_mesh) != std::string::npos;
  if (reads_saved_mesh && input.refinement.tolerance)
    throw InputError("Mesh/File: this run would replace its own input, " + saved_mesh +
                     ". Use a copy of the mesh, or another Output/Directory.");
  directory.claim();
  std::string parameters = list_parameters(input.parameters);
  if (checkpoint) {
    const Json &header = checkpoint->header();
    parameters = concat("# Resumed with the time step ", header["time_step"].dump(),
                        " and the dampings ", header["dampings"].dump(), ".\n", parameters);
  } else {
    const std::string action = directory.make_room(command.overwrite, reads_saved_mesh);
    if (!action.empty())
      log.line(action);
  }
  log.copy_to(directory / file_names::log);
  comm.on_root([&] { replace_file(directory / file_names::parameters, parameters); });
}

bool Session::must_stop(const double seconds_to_next_chance, const std::string &place) const {
  constexpr double out_of_time = 0.5;
  const auto &limit = input.output.wall_time_limit;
  const bool is_late = limit && since_start.elapsed() + seconds_to_next_chance > *limit;
  const double reason = comm.max(received_signal != 0 ? received_signal
                                 : is_late            ? out_of_time
                                                      : 0);
  if (reason == 0)
    return false;
  log.line("Stopped by ",
           reason == out_of_time ? "the wall time limit"
           : reason == SIGTERM   ? "SIGTERM"
                                 : "SIGUSR1",
           " ", place, ". Continue with --resume.");
  return true;
}

Json Session::resumed_loop() const {
  return checkpoint ? checkpoint->header()["loop"] : Json();
}

} // namespace wavebound
