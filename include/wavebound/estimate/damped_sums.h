#pragma once

#include <wavebound/estimate/defect_products.h>
#include <wavebound/estimate/estimate.h>

namespace wavebound {

/// The lagged products on one cell.
struct CellProducts {
  /// The bounds need more lags of q.
  CellProducts(const bool for_bounds, const int n_columns)
      : flux(for_bounds ? 4 : 2, n_columns), oscillation(2, n_columns), boundary(2, n_columns) {}

  /// Of q and ∇A.
  DefectProducts flux;
  LaggedProducts oscillation;
  DefectProducts boundary;
  bool oscillates = false;
  bool absorbs = false;
  double poincare_constant = 0;
};

/// The lagged products that are only needed summed over the cells.
struct DomainProducts {
  explicit DomainProducts(const int n_columns)
      : residual(4, n_columns), residual_curvature(2, n_columns), acceleration(2, n_columns),
        displacement(4, n_columns), gradient(4, n_columns), mean(2, n_columns) {}

  /// Of q and of its second differences.
  LaggedProducts residual;
  LaggedProducts residual_curvature;
  /// Of ∇A, U and ∇U.
  LaggedProducts acceleration;
  LaggedProducts displacement;
  LaggedProducts gradient;
  LaggedProducts mean;
};

/// Turns lagged products into the time integrals for one damping. Only this depends on the damping,
/// which makes each further one cheap.
class DampedSums {
public:
  /// The squared norms that each cell accumulates from block to block.
  enum CellSum { flux, oscillation, flux_rate, oscillation_rate, time_error, n_cell_sums };

  DampedSums(double step_length, double rho, bool with_bounds, int n_columns);

  /// The integrals are wanted up to each of these steps. The last is the end of the range.
  void start(const IntervalRange &intervals, std::vector<Step> steps);

  /// After start(), if the cells' products are in a basis.
  void use(const TimeBasis &basis);

  /// Updates the cell's sums.
  void add_cell(const CellProducts &products, double *sums);

  /// This rank's share: a row for each Integrals::Name and a column for each step. The additive
  /// ones cover this block only. The last arguments are integrals over each interval.
  [[nodiscard]] Matrix finish(const DomainProducts &products, const Vector &source_sampling,
                              const Vector &source_uncertainty);

private:
  double time_step;
  double damping;
  bool bounds;
  DefectForm value_form;
  DefectForm rate_form;
  DefectForm boundary_form;
  /// For L, L̇ and, on second differences, Ṙ − L̇.
  IntervalForm smooth_form;
  IntervalForm smooth_rate_form;

  IntervalRange range;
  std::vector<Step> marks;
  Vector weights;
  Matrix integrals;
  RowBuffer per_interval;
  RowBuffer boundary_sum;
};

} // namespace wavebound
