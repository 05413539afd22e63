#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/lac/rows.h>
#include <wavebound/time/time_basis.h>

namespace wavebound {

/// The inner products (xⁱ, yʲ) of the nearby steps of two sequences in a block.
///
/// The sequences come as rows of coordinates in an orthonormal basis, so (xⁱ, xⁱ) is a sum of
/// squares. The norm of any reconstruction follows from these products; see IntervalForm.
class LaggedProducts {
public:
  /// Holds the products with |i − j| ≤ max_lag. With `n_differences` they are those of the forward
  /// differences of that order, which are formed first: a product has no digits left for them.
  LaggedProducts(int max_lag, int n_columns, int n_differences = 0);

  /// With a basis, the rows that are added hold coefficients in it, and only their products are
  /// kept. finish() then turns those into the products of the steps, for lag().
  void clear(const TimeBasis *time_basis = nullptr);
  /// `round_off` is the relative error of the coefficients' products. Returns a row of steps for
  /// each basis sequence. Their products are at least those that were added, in any combination.
  RowBuffer finish(double round_off);

  /// Adds the products of a sequence with itself, times a factor.
  void add_squares(ConstRows x, int n_rows, double factor = 1);
  /// The same for two sequences, without differences. These cannot be finished from a basis.
  void add_mixed(ConstRows x, ConstRows y, int n_rows, double factor = 1);
  /// Adds the products of a sequence with itself, for the lags that both hold.
  void add(const LaggedProducts &other, double factor = 1);
  void sum_over_ranks(const Communicator &comm);

  /// (xⁱ, yⁱ⁺ˡᵃᵍ), indexed by the earlier of the two columns. Squares have lag ≥ 0.
  [[nodiscard]] const double *lag(const int lag) const { return buffer.rows()[row(lag)]; }
  /// (xⁱ, xⁱ), before or after finish().
  [[nodiscard]] double square(int column) const;
  /// With a basis, about Σ ‖Δx‖² or Σ ‖Δ²x‖² over the steps.
  [[nodiscard]] double squared_differences(int order) const;

private:
  friend class DampedForm;
  [[nodiscard]] int row(const int lag) const { return lag >= 0 ? lag : reach - lag; }
  void add_step_squares(ConstRows x, int n_rows, double factor);

  int reach;
  int differences;
  RowBuffer buffer;
  /// The differences of a few rows.
  RowBuffer chunk;
  const TimeBasis *basis = nullptr;
  /// The products of the coefficients.
  RowBuffer gram;
  RowBuffer scaled;
};

/// Of an order from 1 to 4, over the width of the result. Its last columns have no meaning.
void forward_differences(int order, ConstRows x, int n_rows, Rows result);

} // namespace wavebound
