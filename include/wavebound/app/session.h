#pragma once

#include <wavebound/app/known_constants.h>
#include <wavebound/base/stopwatch.h>
#include <wavebound/input/case.h>
#include <wavebound/input/command_line.h>
#include <wavebound/output/checkpoint.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/log.h>

namespace wavebound {

enum class ExitStatus { done = 0, failure = 1, bad_input = 2, stopped_early = 3 };

/// What the runs of one invocation share: the output, the clock, and requests to stop.
class Session {
public:
  /// With --resume it reads the checkpoint's header, and gives the case its dampings unless it has
  /// its own. It writes nothing yet.
  Session(const Communicator &communicator, Log &output, const CommandLine &command_line,
          Case &given, const Stopwatch &started);

  /// Makes room in the output directory, the first time that it is called. Runs call it after all
  /// their checks, so that bad input leaves earlier results where they are.
  void open_output();

  /// Whether to stop at this place, given how long it would be until the next. If so it says why.
  [[nodiscard]] bool must_stop(double seconds_to_next_chance, const std::string &place) const;

  /// The state of the study or the tolerance loop that is resumed. Null if there is none.
  [[nodiscard]] Json resumed_loop() const;

  Communicator comm;
  Log &log;
  OutputDirectory directory;
  /// Of the case as the user gave it.
  Json case_fingerprints;
  /// The first run takes it.
  std::optional<Checkpoint> checkpoint;
  /// Since the end of the last run, or the start of the program.
  Stopwatch since_last_run;
  KnownConstants constants;

private:
  const Case &input;
  CommandLine command;
  Stopwatch since_start;
  bool is_open = false;
};

} // namespace wavebound
