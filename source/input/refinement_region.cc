#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/input/refinement_region.h>

namespace wavebound {

CellSelector refinement_region(const Case &given) {
  if (!given.refine_where)
    return {};
  return [condition = *given.refine_where, dim = given.mesh.type.dim](const Point &centre) {
    const double value = condition.value(centre, 0);
    if (std::isnan(value))
      throw InputError(concat("Mesh/Refine where: the condition is undefined at ",
                              describe(centre, dim), ". Give it a value everywhere."));
    return value != 0;
  };
}

} // namespace wavebound
