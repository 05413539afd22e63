#pragma once

#include <wavebound/flux/raviart_thomas.h>
#include <wavebound/solver/cell_class.h>

#include <functional>

namespace wavebound {

/// The integrals of the equilibration that depend on a cell's shape and material. A column for
/// nodal values stands for the discrete flux κ∇U that they define.
struct CellIntegrals {
  /// The products of the Raviart–Thomas basis, in the norm of fluxes. Only the lower triangle.
  Matrix flux_mass;

  /// A set of columns for the hat function ψ of each corner: first the face moments of ψ κ∇U, then
  /// (κ∇U, ∇(ψχ)) for the modes χ.
  Matrix localized_flux;

  /// The bubble moments of κ∇U. Only on cells that are not affine.
  Matrix bubble_moments;
};

class CellIntegrator {
public:
  explicit CellIntegrator(const Element &element);

  [[nodiscard]] const RaviartThomas &flux_element() const { return rt; }

  void integrate(const CellClass &cell, CellIntegrals &integrals) const;

  /// Turns the moments of r against the modes into those of ψ r, for the hat of a corner.
  [[nodiscard]] const Matrix &hat_product(const int corner) const { return hat_products[corner]; }

private:
  using TensorField = std::function<Eigen::Matrix3d(const Point &)>;

  /// What is needed on one Gauss rule, with the components stacked.
  struct Tables {
    Matrix fluxes;
    Matrix bubble_tests;
    /// ∇(ψχ) for each corner, side by side.
    Matrix hat_gradients;
    /// The shape functions' gradients on each face.
    std::vector<VectorTable> face_gradients;
  };
  [[nodiscard]] const Tables &tables(int n_points) const;

  [[nodiscard]] Matrix flux_mass(const TensorField &resistivity, int n_points) const;
  [[nodiscard]] CellIntegrals flux_moments(const TensorField &conductivity, int n_points,
                                           bool with_bubbles) const;

  RaviartThomas rt;
  std::vector<Matrix> hat_products;
  mutable std::map<int, Tables> tabulated;

  /// On simplices the integrals are linear in a constant tensor: these are for its unit values.
  std::vector<CellIntegrals> unit_integrals;
};

} // namespace wavebound
