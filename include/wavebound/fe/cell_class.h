#pragma once

#include <wavebound/fe/cell_polynomial.h>
#include <wavebound/fe/element.h>
#include <wavebound/mesh/cell_geometry.h>
#include <wavebound/problem/problem.h>

namespace wavebound {

/// μ, κ and γ on a cell where one of them varies.
struct CellMedium {
  CellPolynomial density, stiffness, attenuation;
  /// Within a sponge, γ without it.
  std::optional<CellPolynomial> given_attenuation{};
};

/// Congruent cells of one medium. They have the same matrices.
struct CellClass {
  /// Unless a cell is affine: beyond the element's degree; and the highest degree of κ that leaves.
  static constexpr int most_extra_points = 8;
  static constexpr int most_distorted_degree = 4;

  CellGeometry geometry;
  /// With a medium: at most μ, about the least speed, and at least γ. Its stiffness() and
  /// impedance() are then only typical values.
  Material material;
  std::shared_ptr<const CellMedium> medium{};

  /// The flux is integrated with this many Gauss points more than the degree, in each direction.
  int extra_points = 2;
  /// ε: that rule integrates a square over κ det J to within the factor (1 + ε)/(1 − ε).
  double rule_error = 0;

  /// Sets those two (doc/media.md, "Quadrature").
  void choose_rule(const CellType &type);
  [[nodiscard]] int n_gauss_points(const int degree) const { return degree + extra_points; }
  /// The stiffness is exact on an affine cell. Otherwise it has the rule of the flux.
  [[nodiscard]] int n_stiffness_points(const Element &element) const;
  /// The consistent mass is exact, and the attenuation has the same rule.
  [[nodiscard]] int n_mass_points(const Element &element) const;
  /// The least rule for a source or an initial field. It is exact for the square of det J.
  [[nodiscard]] int n_data_points(int degree) const;

  [[nodiscard]] int density_degree() const { return medium ? medium->density.degree() : 0; }
  [[nodiscard]] int stiffness_degree() const { return medium ? medium->stiffness.degree() : 0; }
  [[nodiscard]] int attenuation_degree() const { return medium ? medium->attenuation.degree() : 0; }
  /// Whether μ det J is constant, and whether conductivity() is.
  [[nodiscard]] bool has_uniform_mass() const {
    return geometry.is_affine() && density_degree() == 0;
  }
  [[nodiscard]] bool has_uniform_conductivity() const {
    return geometry.is_affine() && stiffness_degree() == 0;
  }

  /// Guaranteed limits of μ, of κ, and of μ det J.
  [[nodiscard]] Interval density_range() const;
  [[nodiscard]] Interval stiffness_range() const;
  [[nodiscard]] Interval mass_range() const;

  /// μ, κ, γ and μ det J at points of the reference cell. γ is cut off at zero.
  [[nodiscard]] Vector densities(const std::vector<Point> &points) const;
  [[nodiscard]] Vector stiffnesses(const std::vector<Point> &points) const;
  [[nodiscard]] Vector attenuations(const std::vector<Point> &points) const;
  [[nodiscard]] Vector masses(const std::vector<Point> &points) const;
  /// z times the measure of a face, at points of the reference cell that lie on it.
  [[nodiscard]] Vector face_weights(int face, const std::vector<Point> &points) const;

  /// At least CellGeometry::face_measure(), all over a face.
  [[nodiscard]] double largest_face_measure(int face) const;

  /// c_K = h_K / (π √κ), the weight of an oscillation.
  [[nodiscard]] double poincare_constant() const {
    return geometry.poincare_diameter() / (M_PI * std::sqrt(stiffness_range().lower));
  }

  bool operator==(const CellClass &other) const;
  [[nodiscard]] std::uint64_t hash() const;

  /// κ det J J⁻¹J⁻ᵀ, which maps a reference gradient to the Piola preimage of κ∇u. Its inverse
  /// gives the norm of a flux.
  [[nodiscard]] Eigen::Matrix3d conductivity(const Point &point) const;
  /// The same for κ = 1.
  [[nodiscard]] Eigen::Matrix3d metric(const Point &point) const;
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

/// (μγ φⱼ, χᵢ) in the same way.
Matrix modal_damping(const Element &element, const CellClass &cell, bool lumped);

/// ⟨z ψ φⱼ, φᵢ⟩ for the nodes of a face, as the solver integrates it. The function ψ has degree 1
/// and the given values at the cell's corners.
Matrix face_impedance(const Element &element, const CellClass &cell, int face, bool lumped,
                      const std::array<double, 8> &psi = {1, 1, 1, 1, 1, 1, 1, 1});

} // namespace wavebound
