#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/mesh_limits.h>

namespace wavebound::limits {

void check_coarse_cells(const double n_cells) {
  if (n_cells > coarse_cells)
    throw InputError(concat("The mesh would have ", n_cells, " cells, and the limit is ",
                            coarse_cells, ". Use fewer subdivisions or refinements."));
}

} // namespace wavebound::limits
