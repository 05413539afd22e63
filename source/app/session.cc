#include <wavebound/app/restart.h>
#include <wavebound/app/session.h>
#include <wavebound/app/stop_signals.h>
#include <wavebound/input/parameter_listing.h>

namespace wavebound {

Session::Session(const Communicator &communicator, Log &output, const CommandLine &command_line,
                 Case &given, const Stopwatch &started)
    : comm(communicator), log(output), directory(comm, given.output.directory),
      case_fingerprints(fingerprints(given)), since_last_run(started),
      constants(given.constant_directory), input(given), command(command_line),
      since_start(started) {
  directory.protect_inputs(given.input_files, given.refinement.tolerance.has_value());
  if (command.resume)
    check_fingerprints(checkpoint.emplace(comm, directory / file_names::checkpoint),
                       case_fingerprints);
  if (checkpoint && !given.dampings_given)
    given.dampings = checkpoint->header()["dampings"].get<std::vector<double>>();
  if (command.action == CommandLine::Action::run)
    catch_stop_signals();
}

void Session::open_output() {
  if (is_open)
    return;
  is_open = true;
  directory.claim();
  std::string parameters = list_parameters(input.parameters);
  if (checkpoint) {
    const Json &header = checkpoint->header();
    parameters = concat("# Resumed with the time step ", header["time_step"].dump(),
                        " and the dampings ", header["dampings"].dump(), ".\n", parameters);
  } else {
    const std::string action = directory.make_room(command.overwrite);
    if (!action.empty())
      log.line(action);
  }
  log.copy_to(directory / file_names::log);
  comm.on_root([&] { replace_file(directory / file_names::parameters, parameters); });
}

bool Session::must_stop(const double seconds_to_next_chance, const std::string &place) const {
  const auto &limit = input.output.wall_time_limit;
  const bool is_late = limit && since_start.elapsed() + seconds_to_next_chance > *limit;
  const int stop_signal = received_stop_signal();
  if (!comm.any(is_late || stop_signal != 0))
    return false;
  const auto signal_of_any_rank = static_cast<int>(comm.max(stop_signal));
  log.line("Stopped by ",
           signal_of_any_rank != 0 ? stop_signal_name(signal_of_any_rank) : "the wall time limit",
           " ", place, ". Continue with --resume.");
  return true;
}

Json Session::resumed_loop() const {
  return checkpoint ? checkpoint->header()["loop"] : Json();
}

} // namespace wavebound
