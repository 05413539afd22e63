#include <wavebound/app/program.h>

#include <deal.II/base/mpi.h>

int main(int argc, char **argv) {
  // PETSc, which deal.II starts too, must not see options such as --help.
  int n_library_arguments = 1;
  char **library_arguments = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_library_arguments, library_arguments, 1);
  return wavebound::run_program(argc, argv);
}
