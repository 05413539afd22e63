#pragma once

#include <wavebound/fe/cell_class.h>
#include <wavebound/flux/raviart_thomas.h>

#include <memory>

namespace wavebound {

/// The integrals of the equilibration that depend on a cell's shape and material.
struct CellIntegrals {
  explicit CellIntegrals(const RaviartThomas &rt)
      : flux_mass(rt.size(), rt.size() + lanes), interpolant(rt.size(), rt.scalar().size()) {}

  /// The products of the Raviart–Thomas basis, in the norm of fluxes.
  RowBuffer flux_mass;

  /// The coordinates of the canonical interpolant of κ∇χ, with a column for each mode χ. The
  /// bubbles are only set on hexes.
  RowBuffer interpolant;

  /// On hexes, the moments of κ∇χ·n and div κ∇χ against the polynomials of one degree more.
  RowBuffer extended_moments;
};

class CellIntegrator {
public:
  virtual ~CellIntegrator() = default;
  virtual void integrate(const CellClass &cell, CellIntegrals &integrals) = 0;
};

/// The integrals are linear in a constant tensor, so it combines those of the unit tensors. Where
/// the conductivity varies it takes a Gauss rule.
std::unique_ptr<CellIntegrator> make_simplex_integrator(const RaviartThomas &rt);

/// By sum-factorised quadrature. The element must outlive it.
std::unique_ptr<CellIntegrator> make_hex_integrator(const RaviartThomas &rt);

} // namespace wavebound
