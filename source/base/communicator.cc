#include <wavebound/base/communicator.h>
#include <wavebound/base/errors.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <boost/serialization/vector.hpp>

namespace wavebound {

Communicator::Communicator(MPI_Comm communicator) : comm(communicator) {
  MPI_Comm_rank(comm, &this_rank);
  MPI_Comm_size(comm, &n_ranks);
}

void Communicator::sum(double *values, const std::size_t n) const {
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(n), MPI_DOUBLE, MPI_SUM, comm);
}

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

std::uint64_t Communicator::sum_below(const std::uint64_t value) const {
  std::uint64_t inclusive = 0;
  MPI_Scan(&value, &inclusive, 1, MPI_UINT64_T, MPI_SUM, comm);
  return inclusive - value;
}

std::vector<char> Communicator::gather_bytes(const std::vector<char> &bytes) const {
  std::vector<char> all;
  for (const auto &part : dealii::Utilities::MPI::all_gather(comm, bytes))
    all.insert(all.end(), part.begin(), part.end());
  return all;
}

Communicator::Messages Communicator::exchange_bytes(const Messages &outgoing) const {
  return dealii::Utilities::MPI::some_to_some(comm, outgoing);
}

void Communicator::fail_together(const std::function<void()> &work) const {
  // The first character tells the kind of error.
  std::string failure;
  try {
    work();
  } catch (const InputError &error) {
    failure = std::string("I") + error.what();
  } catch (const std::bad_alloc &) {
    failure = std::string("R") + out_of_memory;
  } catch (const std::exception &error) {
    failure = std::string("R") + error.what();
  }

  const int first = static_cast<int>(min(failure.empty() ? n_ranks : this_rank));
  if (first == n_ranks)
    return;
  int length = static_cast<int>(failure.size());
  MPI_Bcast(&length, 1, MPI_INT, first, comm);
  failure.resize(length);
  MPI_Bcast(failure.data(), length, MPI_CHAR, first, comm);
  if (failure.front() == 'I')
    throw InputError(failure.substr(1));
  throw RunError(failure.substr(1));
}

void Communicator::on_root(const std::function<void()> &work) const {
  fail_together([&] {
    if (is_root())
      work();
  });
}

} // namespace wavebound
