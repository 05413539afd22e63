#pragma once

#include <wavebound/time/time_basis.h>
#include <wavebound/time/time_grid.h>

namespace wavebound {

/// The inner products (xⁱ, yʲ) of the nearby steps of two sequences in a block.
class LaggedProducts {
public:
  /// Holds the products with |i − j| ≤ max_lag.
  LaggedProducts(int max_lag, int n_columns);

  /// With a basis, the rows that are added hold coefficients in it, and only their products are
  /// kept. finish() then turns those into the products of the steps, for lag().
  void clear(const TimeBasis *time_basis = nullptr);
  void finish();

  /// Adds the products of the sequences whose coordinates are these rows, where the inner product
  /// is symmetric in the steps: y = x, or y = G x with a symmetric G.
  void add_symmetric(ConstRows x, ConstRows y, int n_rows);
  void add_squares(const ConstRows x, const int n_rows) { add_symmetric(x, x, n_rows); }

  /// The same for two unrelated sequences.
  void add_mixed(ConstRows x, ConstRows y, int n_rows);

  /// Adds symmetric products, for the lags that both hold.
  void add(const LaggedProducts &other);

  /// (xⁱ, yⁱ⁺ˡᵃᵍ), indexed by the earlier of the two columns. Symmetric products have lag ≥ 0.
  [[nodiscard]] const double *lag(const int lag) const { return buffer.rows()[row(lag)]; }

  /// (xⁱ, xⁱ), before or after finish().
  [[nodiscard]] double square(int column) const;

private:
  friend class IntervalForm;

  [[nodiscard]] int row(const int lag) const { return lag >= 0 ? lag : reach - lag; }

  int reach;
  RowBuffer buffer;

  const TimeBasis *basis = nullptr;
  bool is_mixed = false;
  /// The products of the coefficients, and those times the basis.
  RowBuffer gram;
  RowBuffer expanded;
};

/// ∫ (X(t), Y(t)) e^(−2ρ(t − tⁿ)) dt over one interval, for reconstructions X and Y. It is exact,
/// and a fixed combination of lagged products.
class IntervalForm {
public:
  /// ‖X‖², to be applied to symmetric products.
  static IntervalForm square(const Stencil &x, double time_step, double damping);

  /// 2 (X, Y), to be applied to mixed products.
  static IntervalForm twice_mixed(const Stencil &x, const Stencil &y, double time_step,
                                  double damping);

  /// Prepares for products in a basis. Integrals are then only wanted over spans of intervals,
  /// which end at these. The damping falls by `decay` over an interval.
  void fold(const TimeBasis &basis, const std::vector<int> &ends, double decay);

  /// Adds the integral over each interval of a block to `integrals`, which has the block's width.
  /// For products in a basis, the first interval of each span stands for all of it.
  void add_to(const LaggedProducts &products, double *integrals, int width) const;

private:
  struct Term {
    int lag;
    int earlier_column;
    double weight;
  };
  std::vector<Term> terms;

  /// The weights of the coefficients' products: a row for each span, which starts at that interval.
  RowBuffer folded;
  std::vector<int> spans;
};

/// e^(−2ρtⁿ) for each interval of a range.
Vector damping_weights(const IntervalRange &range, double time_step, double damping);

} // namespace wavebound
