#pragma once

#include <wavebound/flux/cell_integrals.h>

namespace wavebound {

/// The values of a vertex's hat function ψ at the corners of a cell. Without hanging nodes one is 1
/// and the others are 0.
using Hat = std::array<double, 8>;

/// Whether ψ does not vanish on a face.
bool is_active(const CellType &type, const Hat &hat, int face);

/// The equilibration on one class of cells, condensed to the moments s of σ·n on the faces.
///
/// The divergence fixes the gradient moments of σ, and the bubbles follow by minimisation. The
/// data are ℓ, the moments of r against the modes, and the nodal values U.
struct CellMatrices {
  /// The cell's share of a patch problem: minimise ½ sᵀ energy s − sᵀb, with Σ s given.
  Matrix energy;

  /// For each hat, from [ℓ; U] to b on the active faces, followed by the given Σ s.
  std::vector<Matrix> patch_data;

  /// The residual q = κ∇U + σ has coordinates in which its norm is a sum of squares. They are
  ///   lift [s; ℓ], plus gradient U in the first ones, followed by bubbles U.
  /// The first ones are those of the projection of q on the discrete gradients.
  Matrix lift;
  Matrix gradient;
  Matrix bubbles;

  [[nodiscard]] int n_coordinates() const { return static_cast<int>(lift.rows() + bubbles.rows()); }
  [[nodiscard]] std::size_t bytes() const;
};

/// Builds CellMatrices. It keeps its work arrays, since on an unstructured mesh it is called for
/// every cell of every block.
class CellCondenser {
public:
  explicit CellCondenser(const Element &element) : integrator(element) {}

  [[nodiscard]] const RaviartThomas &flux_element() const { return integrator.flux_element(); }

  [[nodiscard]] CellMatrices build(const CellClass &cell, const std::vector<Hat> &hats);

private:
  /// Sets of_load and of_flux for a function ψ of degree 1.
  void localize(const Hat &hat);
  [[nodiscard]] Matrix patch_data(const Hat &hat);
  void build_lift(bool affine, CellMatrices &result);

  CellIntegrator integrator;
  CellIntegrals integrals;
  /// The Cholesky factor of the flux mass, its columns for s, and their products with all columns.
  Matrix root, from_faces, coupling;
  Matrix of_load, of_flux, active, stiffness, inverse_root;
};

} // namespace wavebound
