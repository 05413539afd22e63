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
    return Vector::Map(stencil.weights(s).data(), Stencil::size).dot(sequence.segment<5>(n - 2));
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
    EXPECT_NEAR(at(Stencil::velocity_defect(tau), second, 5, s),
                at(r, central, 5, s) - at(l.derivative(tau), steps, 5, s), 1e-13);
  }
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
    IntervalForm::square(r, tau, damping).add_to(symmetric, rows[0], rows.width);
    IntervalForm::twice_mixed(r, r, tau, damping).add_to(mixed, rows[1], rows.width);
    EXPECT_NEAR(rows[0][0] / moment(4), 1, 1e-10);
    EXPECT_NEAR(rows[1][0] / moment(3), 2, 1e-10);
  }
}

} // namespace
} // namespace wavebound
