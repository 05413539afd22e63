#include <wavebound/app/program.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <csignal>
#include <cstdlib>

namespace {

/// What the process inherited. PETSc and UCX undo nohup, the latter as soon as it is loaded, so
/// this is read before the libraries' constructors run.
struct sigaction on_hangup;
__attribute__((section(".preinit_array"), used)) void (*const read_on_hangup)() = [] {
  sigaction(SIGHUP, nullptr, &on_hangup);
};

bool is_any_set(const std::initializer_list<const char *> variables) {
  return std::any_of(variables.begin(), variables.end(),
                     [](const char *name) { return std::getenv(name) != nullptr; });
}

/// Settings in the environment are kept. Under a launcher the transports are the site's choice.
void configure_open_mpi() {
  // MPI-IO would name a semaphore after checkpoint.bin, which all jobs on a machine would share.
  setenv("OMPI_MCA_sharedfp", "^sm", 0);
  if (is_any_set({"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"}))
    return;

  // A lone process needs no network and no daemon, which take a quarter of a second each.
  if (!is_any_set({"OMPI_MCA_pml", "OMPI_MCA_btl"})) {
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  if (!is_any_set({"OMPI_MCA_ess_singleton_isolated"})) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    // All such processes get the same temporary directory, and remove it under each other.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
}

} // namespace

int main(int argc, char **argv) {
  configure_open_mpi();
  // PETSc, which deal.II starts too, must not see options such as --help.
  int n_library_arguments = 1;
  char **library_arguments = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_library_arguments, library_arguments, 1);
  sigaction(SIGHUP, &on_hangup, nullptr);
  return wavebound::run_program(argc, argv);
}
