#pragma once

#include <wavebound/app/diagnosis.h>
#include <wavebound/app/time_stepping.h>
#include <wavebound/operators/wave_operators.h>

namespace wavebound {

/// A case on one mesh with one time step. It is complete once constructed: each member is built
/// from those before it.
struct Discretization {
  /// Chooses the step, or takes it from a checkpoint.
  using Scheduler = std::function<Schedule(const WaveOperators &, double mesh_size)>;

  /// This checks the input against the mesh, and writes nothing.
  Discretization(const Communicator &comm, const Case &given, const Scheduler &scheduler);
  Discretization(const Discretization &) = delete;
  Discretization &operator=(const Discretization &) = delete;

  /// The continuous piecewise polynomials, and the longest edge.
  const Space space;
  const double mesh_size;
  /// M, B and K.
  const WaveOperators operators;
  const Schedule schedule;
  const ReportTimes times;
  /// The source, and with it all of Fⁿ.
  Load load;
  BoundaryFlux boundary_flux;
  /// u on the Dirichlet boundary and at t = 0.
  PrescribedValues values;
  const Resolution resolution;
};

} // namespace wavebound
