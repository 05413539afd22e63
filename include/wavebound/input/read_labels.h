#pragma once

#include <wavebound/input/case.h>
#include <wavebound/input/parameter_file.h>
#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/problem/problem.h>

namespace wavebound {

/// The material of each set of regions. Sets without a cell get the default.
std::vector<Material> read_materials(const ParameterFile &parameters, const CoarseMesh &mesh,
                                     Equation equation);

/// The condition on each set of boundary groups.
std::vector<BoundaryCondition> read_conditions(const ParameterFile &parameters,
                                               const CoarseMesh &mesh);

} // namespace wavebound
