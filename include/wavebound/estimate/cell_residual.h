#pragma once

#include <wavebound/fe/mode_products.h>
#include <wavebound/flux/cell_matrices.h>
#include <wavebound/load/load.h>

namespace wavebound {

/// p_K, such that (g, v) ≤ p_K ‖g‖ ‖∇v‖ on the cell if g is orthogonal to its polynomials.
double projection_constant(const Element &element, const CellClass &cell);

/// Splits what the flux leaves of the equation on one class of cells, f − μĀ − div σ with
/// Ā = A + γV. Times det J, that function has three parts which are orthogonal on the reference
/// cell (doc/guarantee.md, "What the flux leaves"):
///
///  - a constant, the mean;
///  - a polynomial of the element's degree, which is the error of lumping;
///  - a rest, from the source, the distortion of the cell, and a varying μ.
///
/// Each comes as coordinates in an orthonormal basis of the reference cell. Ā and all other
/// functions are given by the coefficients of the modes.
class CellResidual {
public:
  CellResidual(const Space &space, const CellClass &cell, const CellMatrices &matrices,
               ModeProducts &integrator);

  /// The moments of the load r that the flux balances: those of f, less those of μĀ as the solver
  /// integrated them.
  void load_moments(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
                    Rows moments) const;

  /// Adds to A the polynomial that stands for γV: it has the same moments in the solver's rule.
  void add_damping(ConstRows velocities, Rows accelerations) const;
  /// From V to the coordinates of what that leaves of γV, in the norm of velocities. It is empty
  /// where γ is constant.
  [[nodiscard]] const CompactMatrix &damping_rest() const { return undamped; }

  /// Adds to one row the share of the mean that comes from lumping on a distorted cell.
  void add_lumped_mean(ConstRows accelerations, Rows row) const;
  /// From Ā to the lumping error, and from that to its lift: the Raviart–Thomas field of least norm
  /// with this divergence and no normal component. Both are empty with the consistent mass.
  [[nodiscard]] const CompactMatrix &lumping_error() const { return lumping; }
  [[nodiscard]] const CompactMatrix &lift() const { return lumping_lift; }
  /// Sets the coordinates of the rest, and returns their number.
  int rest(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
           Rows coordinates) const;

  /// ‖v‖² is mass_weight() times the sum of the squares of these rows. They may be the given ones.
  [[nodiscard]] ConstRows mass_coordinates(ConstRows v, Rows scratch) const;
  [[nodiscard]] double mass_weight() const { return weights.mass; }

  /// What turns a squared norm on the reference cell into at least that of
  struct Weights {
    /// a constant, as a source;
    double mean;
    /// any part, as a source;
    double source;
    /// a part with mean zero, in the plain norm that goes with c_K;
    double oscillation;
    /// a flux whose divergence is the rest;
    double rest_flux;
    /// and mass_coordinates().
    double mass;
  } weights;

  /// c_K and p_K.
  double poincare_constant;
  double projection;

  [[nodiscard]] std::size_t bytes() const;

private:
  void set_damping(const Space &space, const CellClass &cell, const RowMatrix &used_mass);

  CompactMatrix negative_mass;
  Matrix lumped_mean;
  CompactMatrix lumping;
  CompactMatrix lumping_lift;
  /// On a distorted cell, the moments of −μĀ against higher_modes().
  CompactMatrix higher;
  /// Where μ varies or the cell is curved, the coordinates of what even those leave.
  CompactMatrix beyond;
  /// A factor of the true mass matrix, unless μ det J is constant.
  CompactMatrix mass_factor;
  /// γ, or where that varies the map from V to the polynomial for γV.
  double attenuation;
  RowMatrix damping;
  CompactMatrix undamped;
};

} // namespace wavebound
