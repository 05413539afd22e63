#include <wavebound/app/program.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>
#include <string_view>

namespace {

/// On one machine Open MPI need not search for fast networks, and without a launcher it needs no
/// daemon. Each takes a quarter of a second. Settings in the environment are kept.
void shorten_local_start() {
  const auto variable = [](const char *name) {
    const char *value = std::getenv(name);
    return std::string_view(value == nullptr ? "" : value);
  };
  const bool is_alone = variable("PMIX_RANK").empty() && variable("PMI_RANK").empty() &&
                        variable("SLURM_PROCID").empty();
  const std::string_view n_ranks = variable("OMPI_COMM_WORLD_SIZE");
  if (n_ranks.empty() ? is_alone : n_ranks == variable("OMPI_COMM_WORLD_LOCAL_SIZE"))
    setenv("OMPI_MCA_pml", "ob1", 0);
  if (n_ranks.empty() && is_alone)
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
}

} // namespace

int main(int argc, char **argv) {
  shorten_local_start();
  // PETSc, which deal.II starts too, must not see options such as --help.
  int n_library_arguments = 1;
  char **library_arguments = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_library_arguments, library_arguments, 1);
  return wavebound::run_program(argc, argv);
}
