#pragma once

#include <wavebound/app/session.h>

namespace wavebound {

/// Ends all ranks with one message, whichever of them failed.
class FailureChannel {
public:
  explicit FailureChannel(const Communicator &world);
  ~FailureChannel();
  FailureChannel(const FailureChannel &) = delete;
  FailureChannel &operator=(const FailureChannel &) = delete;

  /// Prints the message on the lowest rank that reports one. If some ranks do not report, because
  /// they wait for the failed ones, it aborts them and does not return.
  ExitStatus report(const std::string &message, ExitStatus status);

private:
  /// Apart from all other messages.
  MPI_Comm channel = MPI_COMM_NULL;
};

} // namespace wavebound
