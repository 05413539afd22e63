#include <wavebound/base/errors.h>
#include <wavebound/lac/gauss.h>
#include <wavebound/time/interval_form.h>

#include <gtest/gtest.h>

#include <random>

namespace wavebound {
namespace {

class Reconstruction : public testing::Test {
protected:
  static constexpr double tau = 0.37;
  static constexpr int length = 12;

  Reconstruction() {
    std::mt19937 random(1);
    for (double &value : steps)
      value = std::normal_distribution<>()(random);
    for (int n = 1; n + 1 < length; ++n) {
      second[n] = (steps[n + 1] - 2 * steps[n] + steps[n - 1]) / (tau * tau);
      central[n] = (steps[n + 1] - steps[n - 1]) / (2 * tau);
    }
  }

  static double at(const Stencil &stencil, const Vector &sequence, const int n, const double s) {
    return stencil.weights(s).dot(sequence.segment(n + stencil.first(), stencil.size()));
  }

  Vector steps = Vector::Zero(length);
  Vector second = Vector::Zero(length);
  Vector central = Vector::Zero(length);
  const Stencil r = Stencil::quadratic();
  const Stencil l = Stencil::quartic();
};

TEST_F(Reconstruction, ParabolaInterpolatesThreeSteps) {
  for (const int offset : {-1, 0, 1})
    EXPECT_NEAR(at(r, steps, 5, offset), steps[5 + offset], 1e-14);
}

TEST_F(Reconstruction, QuarticIsTwiceContinuouslyDifferentiable) {
  for (const Stencil &stencil : {l, l.derivative(tau), l.derivative(tau).derivative(tau)})
    for (int n = 2; n + 3 < length; ++n)
      EXPECT_NEAR(at(stencil, steps, n, 1), at(stencil, steps, n + 1, 0), 1e-12);
}

TEST_F(Reconstruction, IdentitiesHoldInsideAnInterval) {
  for (const double s : {0., 0.2, 0.5, 0.9, 1.}) {
    EXPECT_NEAR(at(l.derivative(tau).derivative(tau), steps, 5, s), at(r, second, 5, s), 1e-12);
    EXPECT_NEAR(at(Stencil::defect(tau), second, 5, s), at(r, steps, 5, s) - at(l, steps, 5, s),
                1e-13);
    EXPECT_NEAR(at(r.after_central_differences(tau), steps, 5, s), at(r, central, 5, s), 1e-13);
    EXPECT_NEAR(at(r.after_second_differences(), steps, 5, s), tau * tau * at(r, second, 5, s),
                1e-13);
  }
}

TEST_F(Reconstruction, TheKernelOfOrderFourIsSmoothAndReproducesQuintics) {
  const Stencil &kernel = TimeScheme::of_order(4).kernel;
  Stencil derivative = kernel;
  for (int order = 0; order <= 4; ++order, derivative = derivative.derivative(1))
    EXPECT_NEAR(at(derivative, steps, 4, 1), at(derivative, steps, 5, 0), 1e-12);
  for (int power = 0; power <= 5; ++power) {
    const Vector monomial = Vector::LinSpaced(length, -4, length - 5).array().pow(power);
    EXPECT_NEAR(at(kernel, monomial, 4, 0.3), std::pow(0.3, power), 1e-11);
  }
}

TEST_F(Reconstruction, AProfileHasTheMeanTheEndAndAnUpperValueOfTheNorm) {
  const Stencil slope = TimeScheme::of_order(4).kernel.derivative(tau);
  const RowBuffer rows = to_rows(steps.transpose(), length);
  LaggedProducts differences(8, length, 1);
  differences.add_squares(rows.rows(), 1);
  const Profile profile = IntervalForm::square(slope.on_differences(1), {4, 0})(differences, 1);

  double mean = 0;
  for (const auto &[s, weight] : gauss_rule(20)) {
    mean += weight * std::pow(at(slope, steps, 4, s), 2);
    EXPECT_LE(std::abs(at(slope, steps, 4, s)), profile.largest(0));
  }
  EXPECT_NEAR(profile.root_mean_square(0), std::sqrt(mean), 1e-12);
  EXPECT_NEAR(profile.at_end(0), std::abs(at(slope, steps, 4, 1)), 1e-12);
}

// The slope of 1 + 1e-9 t is far below what the products of the values resolve.
TEST_F(Reconstruction, TheAllowanceCoversASquareThatCancels) {
  const Stencil slope = l.derivative(1);
  for (int trial = 0; trial < 50; ++trial) {
    const Vector line = 1 + 0.01 * trial + 1e-9 * Vector::LinSpaced(length, 0, length - 1).array();
    const RowBuffer rows = to_rows(line.transpose(), length);
    LaggedProducts products(4, length);
    products.add_squares(rows.rows(), 1);
    const double norm = IntervalForm::square(slope, {2, 1e-15})(products, 1).root_mean_square(0);
    EXPECT_GE(norm, 1e-9);
    EXPECT_LE(norm, 1e-6);
  }
  EXPECT_THROW((void)root_of_square(-1e-30), RunError);
}

// R reproduces t² and t, so the integrals are those of t⁴ and 2t³ against e^(−2ρt).
TEST_F(Reconstruction, FormsIntegrateExactlyForAnyDamping) {
  const Eigen::RowVectorXd times =
      Eigen::RowVectorXd::LinSpaced(length, -2 * tau, (length - 3) * tau);
  const RowBuffer linear = to_rows(times, length);
  const RowBuffer square = to_rows(times.cwiseAbs2(), length);
  LaggedProducts symmetric(2, length);
  LaggedProducts mixed(2, length);
  symmetric.add_squares(square.rows(), 1);
  mixed.add_mixed(square.rows(), linear.rows(), 1);

  for (const double damping : {0.5, 3., 100.}) {
    const auto moment = [&](const int power) {
      const double a = 2 * damping;
      double partial_sum = 0;
      for (int m = 0; m <= power; ++m)
        partial_sum += std::pow(a * tau, m) / std::tgamma(m + 1);
      return std::tgamma(power + 1) / std::pow(a, power + 1) *
             (1 - std::exp(-a * tau) * partial_sum);
    };
    RowBuffer sums(2, length);
    const Rows rows = sums.rows();
    DampedForm(IntervalForm::square(r, {2, 0}), tau, damping)
        .add_to(symmetric, rows[0], rows.width);
    DampedForm(IntervalForm::twice_mixed(r, r, {2, 0}), tau, damping)
        .add_to(mixed, rows[1], rows.width);
    EXPECT_NEAR(rows[0][0] / moment(4), 1, 1e-10);
    EXPECT_NEAR(rows[1][0] / moment(3), 2, 1e-10);
  }
}

} // namespace
} // namespace wavebound
