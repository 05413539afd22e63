#include <wavebound/app/failure.h>

#include <iostream>
#include <thread>

namespace wavebound {
namespace {

constexpr double patience_in_seconds = 10;
constexpr int notice_tag = 1;

bool completes_in_time(MPI_Request &request) {
  int done = 0;
  for (const Stopwatch waiting; waiting.elapsed() < patience_in_seconds;) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done != 0)
      return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

/// Tells the higher ranks of this failure, and listens for the lower ones.
bool is_lowest_to_fail(const Communicator &comm) {
  for (int rank = comm.rank() + 1; rank < comm.size(); ++rank) {
    MPI_Request notice = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_CHAR, rank, notice_tag, comm.get(), &notice);
    MPI_Request_free(&notice);
  }
  MPI_Request notice = MPI_REQUEST_NULL;
  MPI_Irecv(nullptr, 0, MPI_CHAR, MPI_ANY_SOURCE, notice_tag, comm.get(), &notice);
  return !completes_in_time(notice);
}

} // namespace

FailureChannel::FailureChannel(const Communicator &world) {
  MPI_Comm_dup(world.get(), &channel);
}

FailureChannel::~FailureChannel() {
  MPI_Comm_free(&channel);
}

ExitStatus FailureChannel::report(const std::string &message, const ExitStatus status) {
  const Communicator comm(channel);
  const auto print = [&] { std::cerr << "wavebound: error: " + message + '\n' << std::flush; };
  MPI_Request everyone = MPI_REQUEST_NULL;
  MPI_Ibarrier(channel, &everyone);
  if (completes_in_time(everyone)) {
    if (comm.is_root())
      print();
    // No rank may end before that, or the launcher would kill the root.
    MPI_Barrier(channel);
    return status;
  }

  if (is_lowest_to_fail(comm))
    print();
  else
    std::this_thread::sleep_for(std::chrono::duration<double>(3 * patience_in_seconds));
  MPI_Abort(channel, static_cast<int>(status));
  return status;
}

} // namespace wavebound
