#pragma once

#include <wavebound/load/initial_field.h>

namespace wavebound {

/// What a problem says of u itself: on the Dirichlet boundary, and at t = 0.
struct PrescribedValues {
  /// Collective.
  PrescribedValues(const Space &space, const Problem &problem, const BoundaryData &on_boundary,
                   const TimeGrid &grid)
      : dirichlet(space, on_boundary, grid),
        displacement(space, InitialField::displacement, problem.initial_displacement, dirichlet,
                     grid),
        velocity(space, InitialField::velocity, problem.initial_velocity, dirichlet, grid) {}

  DirichletValues dirichlet;
  const InitialField displacement, velocity;
};

} // namespace wavebound
