#pragma once

#include <wavebound/solver/load.h>
#include <wavebound/time/interval_form.h>

namespace wavebound {

/// Splits f − μA on one class of cells into the load r that the flux balances, an oscillation with
/// mean zero, and a mean.
class CellResidual {
public:
  CellResidual(const Space &space, const CellClass &cell);

  /// The moments of r: those of f, less those of μA as the solver integrated them.
  void load_moments(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
                    Rows moments) const;

  /// Adds the products of the oscillations in the plain L² norm. `scratch` has as many rows as
  /// there are coefficients or nodes.
  void add_oscillation(const CellSource &source, ConstRows coefficients, ConstRows accelerations,
                       Rows scratch, LaggedProducts &products) const;

  /// Whether there is an oscillation even without a source.
  [[nodiscard]] bool always_oscillates() const { return oscillation.size() > 0; }

  /// Sets one row to the mean of f − μA − div σ, scaled so that its square is the cell's share of
  /// the norm. It takes in the mass solver's residual too.
  void mean(ConstRows moments, ConstRows normal_moments, ConstRows accelerations, Rows row) const;

  [[nodiscard]] double poincare_constant() const { return poincare; }
  [[nodiscard]] const Matrix &velocity_matrix() const { return velocity; }

  [[nodiscard]] std::size_t bytes() const;

private:
  Matrix negative_mass;
  Matrix velocity;
  /// The products of the oscillations of the shape functions. Empty if they are zero.
  Matrix oscillation;
  Matrix mean_of_accelerations;
  double mean_of_load;
  double mean_of_outflow;
  int n_normal_moments;
  double poincare;
};

} // namespace wavebound
