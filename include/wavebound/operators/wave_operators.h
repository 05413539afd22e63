#pragma once

#include <wavebound/operators/cell_loop.h>

namespace wavebound {

/// The mass matrix M, the absorbing boundary's matrix B and the stiffness K, on the unknowns.
///
/// The products refresh the ghost and hanging entries of their argument, which is why it is not
/// const.
class WaveOperators {
public:
  /// The space must outlive the operators.
  explicit WaveOperators(const Space &finite_element_space);

  [[nodiscard]] const Space &space() const { return fe_space; }

  /// Whether B is not zero.
  [[nodiscard]] bool has_absorption() const { return absorbs; }

  void apply_stiffness(Vector &x, Vector &result) const;

  /// result = (M + factor B) x.
  void apply_mass(Vector &x, Vector &result, double boundary_factor = 0) const;

  /// Add K x and B x to a vector that is zero beyond the unknowns.
  void add_stiffness(Vector &x, Vector &result) const;
  void add_absorption(Vector &x, Vector &result) const;

  /// add_stiffness() for vectors whose unknowns are set on the way.
  void add_stiffness(Vector &x, Vector &result, const CellLoop::Prepare &prepare) const;

  /// xᵀM x over all ranks.
  [[nodiscard]] double mass_norm_square(Vector &x) const;

  /// Approximates M⁻¹ by the cells' inverse mass matrices, each weighted by its share of a node.
  void precondition_mass(const Vector &x, Vector &result) const;

  /// The diagonal of the lumped M + factor B; for the consistent M, a measure of each node's mass.
  [[nodiscard]] Vector nodal_masses(double boundary_factor = 0) const;

  /// On the owned unknowns, without what hanging nodes add to their masters.
  [[nodiscard]] Vector stiffness_diagonal() const;

private:
  struct AbsorbingFace {
    std::vector<unsigned int> positions;
    /// Only the diagonal, if it is lumped.
    Matrix impedance;
  };

  void add_boundary(double factor, const Vector &x, Vector &result) const;

  const Space &fe_space;
  CellLoop cells;
  std::vector<AbsorbingFace> absorbing_faces;
  bool absorbs = false;
  Vector masses;
  Vector inverse_masses;
  mutable Vector scaled;
};

} // namespace wavebound
