#include <wavebound/lac/gauss.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <map>

namespace wavebound {

const std::vector<WeightedPoint> &gauss_rule(const int n, const int alpha) {
  static std::map<std::pair<int, int>, std::vector<WeightedPoint>> rules;
  auto &rule = rules[{n, alpha}];
  if (rule.empty())
    for (const long double x :
         dealii::Polynomials::jacobi_polynomial_roots<long double>(n, alpha, 0)) {
      // The weight is 1 / (x (1 − x) Pₙ'(x)²), for the Jacobi polynomial Pₙ on [0, 1].
      const long double slope =
          (n + alpha + 1) * dealii::Polynomials::jacobi_polynomial_value(n - 1, alpha + 1, 1, x);
      rule.push_back(
          {static_cast<double>(x), static_cast<double>(1 / (x * (1 - x) * slope * slope))});
    }
  return rule;
}

std::vector<WeightedPoint> gauss_lobatto_rule(const int n) {
  const dealii::QGaussLobatto<1> quadrature(n);
  std::vector<WeightedPoint> rule(n);
  for (int i = 0; i < n; ++i)
    rule[i] = {quadrature.point(i)[0], quadrature.weight(i)};
  return rule;
}

} // namespace wavebound
