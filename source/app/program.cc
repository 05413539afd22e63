#include <wavebound/app/failure.h>
#include <wavebound/app/program.h>
#include <wavebound/app/simulation.h>
#include <wavebound/app/study.h>
#include <wavebound/app/tolerance_loop.h>
#include <wavebound/base/errors.h>
#include <wavebound/input/read_case.h>
#include <wavebound/lac/simd.h>
#include <wavebound/output/report.h>

#include <deal.II/base/config.h>

#include <csignal>
#include <iostream>

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

namespace wavebound {
namespace {

constexpr const char *version = "wavebound " WAVEBOUND_VERSION;

/// Ahead of a wave front values decay into the subnormal range, where arithmetic is very slow.
void flush_subnormals_to_zero() {
#ifdef __SSE2__
  _mm_setcsr(_mm_getcsr() | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif
}

std::optional<std::string> information(const CommandLine::Action action) {
  switch (action) {
  case CommandLine::Action::help:
    return usage();
  case CommandLine::Action::version:
    return concat(version, " (deal.II ", DEAL_II_PACKAGE_VERSION, ")\n");
  case CommandLine::Action::print_parameters:
    return default_parameters();
  case CommandLine::Action::print_reference:
    return parameter_reference();
  default:
    return std::nullopt;
  }
}

ExitStatus run_case(Session &session, const Case &given, const bool check_only) {
  if (given.study)
    return run_study(session, given, check_only);
  if (given.refinement.tolerance)
    return run_to_tolerance(session, given, check_only);

  Simulation simulation(session, given, step_rule_of(given));
  simulation.print_plan();
  if (check_only)
    return ExitStatus::done;
  const Summary summary = simulation.run({}).summary;
  print_report(session.log, summary, session.directory.path());
  return summary.complete ? ExitStatus::done : ExitStatus::stopped_early;
}

ExitStatus execute(const Communicator &comm, Log &log, const CommandLine &command) {
  if (const auto text = information(command.action)) {
    comm.on_root([&] {
      if (!(std::cout << *text << std::flush))
        throw RunError(concat("Cannot write to standard output: ", std::strerror(errno), "."));
    });
    return ExitStatus::done;
  }

  // The package loads a library for each processor, and the ranks pad their blocks alike.
  if (comm.any(comm.max(static_cast<double>(lanes)) > lanes))
    throw RunError("The ranks run on processors with different instruction sets. Use nodes of one "
                   "kind, or a build with -DWAVEBOUND_NATIVE=OFF.");

  const Stopwatch started;
  Case given;
  comm.fail_together([&] { given = read_case(command.parameter_file, command.overrides); });
  log.line(version, " on ", comm.size(),
           comm.size() == 1 ? " rank: " : " ranks: ", command.parameter_file.string());

  for (const std::string &note : given.notes)
    log.paragraph(note);
  for (const std::string &warning : given.warnings)
    log.paragraph("Warning: " + warning);

  flush_subnormals_to_zero();
  Session session(comm, log, command, given, started);
  const bool check_only = command.action == CommandLine::Action::check;
  const ExitStatus status = run_case(session, given, check_only);
  if (check_only)
    log.line("The input is valid. Nothing was run.");
  log.check();
  return status;
}

} // namespace

int run_program(const int argc, const char *const *argv) {
  // A limit on the size of files then shows as an error in writing.
  std::signal(SIGXFSZ, SIG_IGN);
  const Communicator comm;
  FailureChannel failures(comm);
  Log log(comm);
  const auto fail = [&](const std::string &message, const ExitStatus status) {
    log.transient("");
    log.record("wavebound: error: " + message + '\n');
    return static_cast<int>(failures.report(message, status));
  };

  try {
    return static_cast<int>(execute(comm, log, parse_command_line(argc, argv)));
  } catch (const InputError &error) {
    return fail(error.what(), ExitStatus::bad_input);
  } catch (const std::bad_alloc &) {
    return fail(out_of_memory, ExitStatus::failure);
  } catch (const std::exception &error) {
    return fail(error.what(), ExitStatus::failure);
  }
}

} // namespace wavebound
