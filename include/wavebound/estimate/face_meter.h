#pragma once

#include <wavebound/estimate/block_view.h>
#include <wavebound/estimate/products.h>
#include <wavebound/flux/equilibrator.h>
#include <wavebound/load/boundary_flux.h>
#include <wavebound/time/difference_squares.h>

namespace wavebound {

/// CellMeter's work on the faces where the normal flux is prescribed.
///
/// It measures β = ‖Φ(σ·n) − z Φ̇(Z)‖. With leapfrog also R(σ·n) − z ẇ = R(σ·n − zV) + z (R(V) − ẇ),
/// whose first term is zero but for lumping and distortion, and whose second is a stencil on A.
/// Where a wave comes in, σ·n stands for σ·n + φⁿ, and FluxDefects adds what the φⁿ miss of φ.
class FaceMeter {
public:
  /// The data may be null.
  FaceMeter(const Space &finite_element_space, const FaceBasis &face_basis, const TimeGrid &grid,
            const BoundaryFlux *boundary_flux);

  /// Gives the equilibration what it needs on a cell's faces, as in CellFields.
  void load(const BlockView &block, std::size_t cell, Rows velocities, Inflows &inflows) const;
  /// Adds the moments of σ·n that follow from those.
  void add_outflow(std::size_t cell, ConstRows velocities, const Inflows &inflows,
                   Rows normal_moments) const;

  /// As in CellFlux.
  struct Flux {
    ConstRows normal_moments, velocities;
    const Inflows &inflows;
  };

  /// A and Z are coefficients of the modes. Z is only given for the bounds.
  void measure(const BlockView &block, std::size_t cell, const Flux &flux, ConstRows accelerations,
               std::optional<ConstRows> z, CellProducts &on_cell, DomainProducts &on_domain) const;

private:
  const Space &space;
  const FaceBasis &basis;
  const TimeScheme &scheme;
  const BoundaryFlux *data;
  DifferenceSquares velocity_defect;
};

} // namespace wavebound
