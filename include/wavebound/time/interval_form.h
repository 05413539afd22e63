#pragma once

#include <wavebound/time/lagged_products.h>
#include <wavebound/time/time_grid.h>

#include <vector>

namespace wavebound {

/// A polynomial in s on each interval of a range, such as the square of a norm: a row for each
/// Bernstein coefficient and a column for each interval.
class Profile {
public:
  static constexpr int degree = 2 * Stencil::degree;

  explicit Profile(Matrix bernstein) : coefficients(std::move(bernstein)) {}
  [[nodiscard]] Profile operator+(const Profile &other) const {
    return Profile(coefficients + other.coefficients);
  }

  /// For a square, the roots of its mean, of an upper value, and of its value at s = 1.
  [[nodiscard]] double root_mean_square(int interval) const;
  [[nodiscard]] double largest(int interval) const;
  [[nodiscard]] double at_end(int interval) const;
  /// ∫ square · e^(−2ρ(t − tⁿ)) dt over each interval, given damped_moments().
  [[nodiscard]] Vector integrals(const Vector &moments) const;

private:
  Matrix coefficients;
};

/// ∫ b(s) e^(−2ρτs) dt over an interval, for each Bernstein polynomial b of a Profile.
Vector damped_moments(double time_step, double damping);

/// The root of a sum of squares. Only underflow may have made it negative: anything else throws.
double root_of_square(double square);

/// The inner product of two reconstructions on an interval, as a combination of lagged products.
class IntervalForm {
public:
  /// Where the products come from.
  struct Setting {
    /// The column of a range's first interval.
    int before;
    /// A product (xⁱ, yʲ) is off by at most this share of ‖xⁱ‖ ‖yʲ‖.
    double round_off;
  };

  /// ‖X‖², with an allowance that covers its round-off, and that of one mixed form with X.
  static IntervalForm square(const Stencil &x, const Setting &setting);
  /// 2 (X, Y), to be applied to mixed products.
  static IntervalForm twice_mixed(const Stencil &x, const Stencil &y, const Setting &setting);

  [[nodiscard]] Profile operator()(const LaggedProducts &products, int n_intervals) const;

private:
  friend class DampedForm;
  struct Term {
    int lag;
    int earlier_column;
    Vector polynomial;
  };
  std::vector<Term> terms;
};

/// ∫ form · e^(−2ρ(t − tⁿ)) dt over each interval. It is exact, and cheap enough for every cell.
class DampedForm {
public:
  DampedForm(const IntervalForm &form, double time_step, double damping);

  /// Prepares for products in a basis. Integrals are then only wanted over spans of intervals,
  /// which end at these.
  void fold(const TimeBasis &basis, const std::vector<int> &ends);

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
  /// Of the weight over one interval.
  double decay;
  /// The weights of the coefficients' products: a row for each span, which starts at that interval.
  RowBuffer folded;
  std::vector<int> spans;
};

/// e^(−2ρtⁿ) for each interval of a range.
Vector damping_weights(const IntervalRange &range, double time_step, double damping);

} // namespace wavebound
