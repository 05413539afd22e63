#pragma once

#include <wavebound/estimate/duality_constants.h>
#include <wavebound/estimate/estimate.h>
#include <wavebound/estimate/peak_terms.h>
#include <wavebound/stepping/saved_state.h>

namespace wavebound {

/// The bound on the error's energy norm at every time (doc/guarantee.md, "Theorem"):
///
///     direct      E ≤ √(e₁² + e₀² + ½∫β²) + ∫√(g² + (p + q₁)²) + √(s² + (q₀ + ‖Φo‖)²)
///     by duality  E ≤ √((e₁ + Cq₁(0))² + e₀² + ½∫(β + C_Γ q₁)²)
///                     + ∫√((g + Cq₂ + γCq₁)² + p²) + √((s + Cq₁)² + (q₀ + ‖Φo‖)²)
///
/// Only norms over the whole domain enter, so it is a recurrence of a few numbers. Every integral
/// takes root mean squares over an interval, which rounds it up.
class PeakBound {
public:
  /// The errors of w at t = 0: ‖u₁ − ẇ‖ and ‖∇(u₀ − w)‖.
  struct InitialErrors {
    double velocity = 0;
    double gradient = 0;
  };

  PeakBound(const TimeGrid &time_grid, std::vector<double> damping_list);

  /// Takes the interval that ends at t = 0. Without constants there is only the direct bound.
  void start(const IntervalTerms &terms, const InitialErrors &errors,
             const std::optional<DualityConstants> &constants);
  /// Takes each further one.
  void add(Step interval, const IntervalTerms &terms,
           const std::optional<DualityConstants> &constants);

  /// At the end of the last interval.
  [[nodiscard]] double now() const { return latest; }
  /// The largest bound so far.
  [[nodiscard]] Peak peak() const;
  /// The damped norm of the bound so far, for the damping with this index.
  [[nodiscard]] Split damped(const int index) const { return damped_squares[index].root(); }

  void save(SavedState &state) const;
  /// False if the state has none of its sums.
  bool restore(const SavedState &state);

private:
  /// What one form of the bound has gathered: the square of its first term, and its second term.
  struct Sums {
    Split first_square, integral;
  };
  /// The recurrence, for all terms or for some of their parts.
  struct Course {
    Split::Parts mask;
    Sums direct{}, duality{};
    Split peak{};
    bool by_duality = false;
  };
  enum CourseName { whole, in_space, in_time, n_courses };

  /// Upper values of the norms of Φ(ε), Φ̇(ε) and Φ̈(ε) that the mass solves add to the q_j.
  [[nodiscard]] Split solver_term(int derivative, const IntervalTerms &terms,
                                  const DualityConstants &constants) const;
  /// The smaller form, and whether that is the one by duality.
  [[nodiscard]] std::pair<Split, bool>
  evaluate(const Course &course, const IntervalTerms &terms, const IntervalTerms::Instant &instant,
           const std::optional<DualityConstants> &constants) const;
  /// Returns the whole bound on the interval.
  Split update_peaks(const IntervalTerms &terms, const IntervalTerms::Instant &largest,
                     const std::optional<DualityConstants> &constants);

  TimeGrid grid;
  std::vector<double> dampings;
  /// Σ max |weight| for the kernel and its two derivatives.
  std::array<double, 3> amplifications{};

  std::array<Course, n_courses> courses;
  std::vector<Split> damped_squares;
  double latest = 0;
};

} // namespace wavebound
