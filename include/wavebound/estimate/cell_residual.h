#pragma once

#include <wavebound/fe/mode_products.h>
#include <wavebound/lac/compact_matrix.h>
#include <wavebound/load/load.h>
#include <wavebound/time/interval_form.h>

namespace wavebound {

/// Splits f − μA on one class of cells into the load r that the flux balances, an oscillation with
/// mean zero, and a mean. The accelerations A are coefficients of the modes.
class CellResidual {
public:
  CellResidual(const Space &space, const CellClass &cell, ModeProducts &integrator);

  /// The moments of r: those of f, less those of μA as the solver integrated them.
  void load_moments(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
                    Rows moments) const;

  /// Adds the products of the oscillations in the plain L² norm. `scratch` has as many rows as
  /// there are coefficients or nodes.
  void add_oscillation(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
                       Rows scratch, LaggedProducts &products) const;

  /// Whether there is an oscillation even without a source.
  [[nodiscard]] bool always_oscillates() const { return oscillation.n_rows() > 0; }

  /// Sets one row to the mean of f − μA − div σ, scaled so that its square is the cell's share of
  /// the norm. On entry it holds the outflow of σ, so the mass solver's residual is taken in too.
  void mean(ConstRows moments, ConstRows accelerations, Rows row) const;

  [[nodiscard]] double poincare_constant() const { return poincare; }
  /// (μχⱼ, χᵢ), never lumped.
  [[nodiscard]] const CompactMatrix &mass() const { return true_mass; }

  [[nodiscard]] std::size_t bytes() const;

private:
  CompactMatrix negative_mass;
  CompactMatrix true_mass;
  /// The products of the oscillations of the modes. Empty if they are zero.
  CompactMatrix oscillation;
  Matrix mean_of_accelerations;
  double mean_of_load;
  double mean_of_outflow;

  double poincare;
};

} // namespace wavebound
