#include <wavebound/app/program.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>

namespace {

/// Without a launcher there is one process. Open MPI then needs neither its daemon nor a search for
/// fast networks, which take half a second.
void shorten_serial_start() {
  for (const char *launcher : {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    if (std::getenv(launcher) != nullptr)
      return;
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
}

} // namespace

int main(int argc, char **argv) {
  shorten_serial_start();
  // PETSc, which deal.II starts too, must not see options such as --help.
  int n_library_arguments = 1;
  char **library_arguments = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_library_arguments, library_arguments, 1);
  return wavebound::run_program(argc, argv);
}
