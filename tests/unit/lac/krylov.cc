#include <wavebound/lac/krylov.h>

#include <gtest/gtest.h>

namespace wavebound {
namespace {

/// The eigenvalues fill [0, 1], but for the first. The start holds `share` of its eigenvector.
/// Returns Lanczos::largest_share_above(1.5) for as long as the Ritz values stay below 1.5.
std::vector<double> certified_shares(const double first_eigenvalue, const double share) {
  constexpr int n = 500;
  Vector eigenvalues = Vector::LinSpaced(n, 0, 1);
  eigenvalues[0] = first_eigenvalue;
  Vector start = Vector::Ones(n);
  start[0] = share;
  Lanczos process(
      {Communicator(), n, n}, [](Vector &x, Vector &result) { result = x; }, start);

  std::vector<double> shares;
  Vector vector = process.next_vector();
  while (shares.size() < 20) {
    process.absorb(eigenvalues.cwiseProduct(vector));
    if (process.largest_ritz_value() >= 1.5)
      break;
    vector = process.next_vector();
    shares.push_back(process.largest_share_above(1.5));
  }
  return shares;
}

TEST(Lanczos, NeverRulesOutAnEigenvectorThatTheStartHolds) {
  for (const double share : {1e-2, 1e-6}) {
    const std::vector<double> shares = certified_shares(1.5001, share);
    const double least = *std::min_element(shares.begin(), shares.end());
    EXPECT_GE(least, share);
    EXPECT_LT(least, 1.5 * share);
  }
}

// Orthogonal polynomials on [0, 1] grow by 2 + √3 a degree at 1.5.
TEST(Lanczos, RulesOutLargerEigenvaluesAtChebyshevsRate) {
  const std::vector<double> shares = certified_shares(0, 1);
  EXPECT_NEAR(shares.at(15) / shares.at(16), 2 + std::sqrt(3.), 0.02);
}

} // namespace
} // namespace wavebound
