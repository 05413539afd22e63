#pragma once

#include <wavebound/fe/element.h>
#include <wavebound/mesh/cell_geometry.h>
#include <wavebound/problem/problem.h>

namespace wavebound {

/// Congruent cells of one material. They have the same matrices.
struct CellClass {
  static constexpr int most_extra_points = 8;

  CellGeometry geometry;
  Material material;

  /// The Gauss points in each direction with which the stiffness and the flux are integrated. They
  /// are exact on affine cells, and grow with the distortion, where the integrands are rational.
  [[nodiscard]] int n_gauss_points(int degree) const;

  /// c_K = h_K / (π √κ), the weight of an oscillation.
  [[nodiscard]] double poincare_constant() const {
    return geometry.poincare_diameter() / (M_PI * std::sqrt(material.stiffness()));
  }

  /// κ det J J⁻¹J⁻ᵀ, which maps a reference gradient to the Piola preimage of κ∇u. Its inverse
  /// gives the norm of a flux.
  [[nodiscard]] Eigen::Matrix3d conductivity(const Point &point) const;
};

/// (κ∇φⱼ, ∇φᵢ) for the shape functions.
Matrix cell_stiffness(const Element &element, const CellClass &cell);
/// The same with another rule, of whose tables it needs the shape functions' gradients.
Matrix cell_stiffness(const Element &element, const CellClass &cell, const Element::Tables &tables);

/// Turn nodal values into coordinates in which ‖v‖²_μ and ‖∇v‖²_κ on the cell are sums of squares.
Matrix velocity_coordinates(const Element &element, const CellClass &cell);
Matrix gradient_coordinates(const Element &element, const CellClass &cell);

/// For each node, the diagonal of the consistent mass matrix over that of the reference cell.
Vector mass_scales(const Element &element, const CellClass &cell);

/// The rule with which the solver integrates the mass on a cell or a face.
Quadrature mass_rule(const Element &element, bool lumped);

/// (μ φⱼ, χᵢ) for shape functions φ and modes χ, as the solver integrates it.
Matrix modal_mass(const Element &element, const CellClass &cell, bool lumped);

/// ⟨z ψ φⱼ, φᵢ⟩ for the nodes of a face, as the solver integrates it. The function ψ has degree 1
/// and the given values at the cell's corners.
Matrix face_impedance(const Element &element, const CellClass &cell, int face, bool lumped,
                      const std::array<double, 8> &psi = {1, 1, 1, 1, 1, 1, 1, 1});

} // namespace wavebound
