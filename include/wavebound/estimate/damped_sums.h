#pragma once

#include <wavebound/estimate/estimate.h>
#include <wavebound/estimate/products.h>

#include <map>

namespace wavebound {

/// The squares on each interval of a block that every damping integrates over the whole domain.
class DomainSquares {
public:
  /// `for_bounds` asks for those of the two damped bounds too.
  DomainSquares(const TimeGrid &grid, double round_off, bool for_bounds);

  using Profiles = std::map<Integrals::Name, Profile>;
  [[nodiscard]] Profiles evaluate(const DomainProducts &products, int n_intervals) const;

private:
  struct Entry {
    Integrals::Name name;
    LaggedProducts DomainProducts::*products;
    IntervalForm form;
  };
  std::vector<Entry> entries;
};

/// Turns lagged products into the time integrals ⟦x⟧² = ∫ ‖x‖² e^(−2ρt) dt for one damping. Only
/// this depends on the damping, which makes each further one cheap.
///
/// R² = Σ_K (⟦R(q) − κ∇δ⟧_K + c_K ⟦R(osc)⟧_K)² needs the integrals of each cell, which are carried
/// from block to block (doc/method.md, "The paper's estimate").
class DampedSums {
public:
  /// The squared norms that each cell accumulates.
  enum CellSum { flux, oscillation, flux_rate, oscillation_rate, time_error, n_cell_sums };

  DampedSums(const TimeGrid &grid, double rho, double round_off, bool for_bounds, int n_columns);

  /// The integrals are wanted up to each of these steps. The last is the end of the range. The
  /// cells' products will be in the basis, if there is one.
  void start(const IntervalRange &intervals, std::vector<Step> steps, const TimeBasis *basis);

  /// Updates the cell's sums.
  void add_cell(const CellProducts &products, double *sums);

  /// For each of the steps, over all ranks. The additive integrals cover this block only. They come
  /// from the profiles, and from `given` integrals over each interval.
  [[nodiscard]] std::vector<Integrals> finish(const Communicator &comm,
                                              const DomainSquares::Profiles &profiles,
                                              std::map<Integrals::Name, Vector> given);

private:
  /// ‖X(e) + Y(a)‖² over each interval.
  struct PairForm {
    DampedForm first, mixed, second;
    void add_to(const PairProducts &products, double *sums, int width) const;
  };
  [[nodiscard]] PairForm pair_form(const Stencil &x, const Stencil &y) const;

  double time_step;
  double damping;
  IntervalForm::Setting setting;
  bool is_leapfrog;
  bool bounds;
  Vector moments;
  PairForm value_form, rate_form, boundary_form;
  DampedForm oscillation_rate_form;

  IntervalRange range;
  std::vector<Step> marks;
  Vector weights;
  std::vector<Integrals> integrals;
  RowBuffer per_interval;
  RowBuffer boundary_sum;
};

} // namespace wavebound
