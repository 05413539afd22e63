#include "../base/input_testing.h"
#include "formula_testing.h"
#include <wavebound/formula/expression.h>

#include <cmath>
#include <complex>

namespace wavebound {
namespace {

using namespace input_testing;

TEST(Expression, FollowsTheUsualRules) {
  const double x = 2, y = 3, z = -0.5, t = 0.25;
  for (const auto &[text, expected] : std::vector<std::pair<std::string, double>>{
           {"1 + x*y - 8/x/x", 5},
           {"-x^2", -4},
           {"x^y^2", 512},
           {"x^-2 + z^3 + (-x)^2 + x^7", 132.125},
           {"x - -y − 1", 4},
           {"1.5e1 + .5 + 2. + 1d-1", 17.6},
           {"2*x*x*x - y*y", 7},
           {"(x < y) + 2*(x <= 2) + 4*(x > 2) + 8*(y >= x) + 16*(x == y) + 32*(x != y)", 43},
           {"x > 1 || y > 5 && z > 0", 1},
           {"(x && z) + !x + !!y", 2},
           {"x > y ? 1 : z < 0 ? 2 : 3", 2},
           {"if(z > 0, sqrt(z), 7)", 7},
           {"min(x, y) * max(z, t) + abs(z) + sign(z) + sign(x - 2)", 0},
           {"floor(z) + 2*ceil(t) + 4*rint(y - t) + int(3*z)", 11},
           {"SIN(Pi*t)^2 + cos(x*pi) + tan(pi*t)", 2.5},
           {"cot(t) * sec(t) / csc(t)", 1},
           {"asin(z) + acos(z) + 4*atan(x/2)", 1.5 * M_PI},
           {"atan2(-t, -t)", -0.75 * M_PI},
           {"cosh(x)^2 - sinh(x)^2 + tanh(log(x))", 1.6},
           {"asinh(sinh(z)) + acosh(cosh(x)) + atanh(tanh(t))", 1.75},
           {"ln(exp(y)) + log2(t) + log10(50*x) + pow(t, 1.5)", 3.125},
           {"erf(z) + erfc(z)", 1},
           {"(3*sqrt(x^2 + y^2)/2)^4", 29.25 * 29.25},
           {"gaussian(1, 1, 0.5, 2)", std::exp(-1.5)}})
    EXPECT_NEAR(parse(text).value({x, y, z}, t), expected, 1e-13 * (1 + std::abs(expected)))
        << text;
}

TEST(Expression, BatchesAgreeWithMathematics) {
  const Expression f = parse("sin(t) * x^3 + y/(1 + t) - z");
  const auto exact = [](const Point &p, const double t) {
    return std::sin(t) * p[0] * p[0] * p[0] + p[1] / (1 + t) - p[2];
  };
  for (const std::size_t n : {0, 1, 63, 64, 65, 200}) {
    std::vector<Point> points(n);
    std::vector<double> times(n), in_space(n), in_time(n), constant(n);
    for (std::size_t i = 0; i < n; ++i)
      points[i] = {std::sin(i), std::cos(i), times[i] = 0.01 * i};
    f.values(points.data(), n, 0.7, in_space.data());
    f.values({1, 2, 3}, times.data(), n, in_time.data());
    parse("2*t").values(points.data(), n, 4, constant.data());
    for (std::size_t i = 0; i < n; ++i) {
      EXPECT_NEAR(in_space[i], exact(points[i], 0.7), 1e-14);
      EXPECT_NEAR(in_time[i], exact({1, 2, 3}, times[i]), 1e-14);
      EXPECT_EQ(constant[i], 8);
    }
  }
}

TEST(Expression, ExplainsFaults) {
  const auto refused = [](const std::string &text, const std::vector<std::string> &parts,
                          const int dim = 3, const bool time = true) {
    return is_refused([&] { Expression(text, {dim, time, {}}); }, parts);
  };
  EXPECT_TRUE(refused("1 + omega*t", {"unknown symbol \"omega\"", "character 5"}));
  EXPECT_TRUE(refused("riker(2)", {"Did you mean ricker?"}));
  EXPECT_TRUE(refused("x + z", {"z cannot", "x, y, t"}, 2));
  EXPECT_TRUE(refused("x*t", {"t cannot"}, 2, false));
  EXPECT_TRUE(refused("ricker(1)", {"ricker cannot"}, 2, false));
  EXPECT_TRUE(refused("x*t", {"x cannot"}, 0));
  EXPECT_TRUE(refused("gaussian(1)", {"gaussian cannot"}, 0));
  for (const char *text : {"0,5*x", "x*(1,5 + y)", "sin(0,5*x)", "max(0,5, x)", "ricker(2,5)"})
    EXPECT_TRUE(refused(text, {"decimal comma"})) << text;
  EXPECT_TRUE(refused("gaussian(0, 1)", {"3 arguments in 2D", "not 2"}, 2));
  EXPECT_TRUE(refused("gaussian(0, 0)", {"positive width"}, 1));
  EXPECT_TRUE(refused("ricker(-1)", {"positive"}));
  EXPECT_TRUE(refused("ricker(t)", {"positive number"}));
  EXPECT_TRUE(refused("2x", {"with *"}));
  EXPECT_TRUE(refused("x**2", {"with ^"}));
  EXPECT_TRUE(refused("0 < x < 1", {"chained"}));
  EXPECT_TRUE(refused("(x + 1", {"ends where"}));
  EXPECT_TRUE(refused("", {"ends where"}));
  EXPECT_TRUE(refused("x + 1/0", {"not finite"}));
  EXPECT_TRUE(refused("table(no such file)", {"no such file", "cannot be opened"}));
  for (const char opening : {'(', '-', '!'})
    EXPECT_TRUE(refused(std::string(5000, opening) + "x", {"nested"}));
}

TEST(Expression, KnowsItsVariablesAndItsIdentity) {
  const Expression f = parse("x * t + 0*y");
  EXPECT_TRUE(f.depends_on(Variable::x) && f.depends_on(Variable::t));
  EXPECT_FALSE(f.depends_on(Variable::y) || f.derivative(Variable::t).depends_on(Variable::t));
  EXPECT_EQ(f.text(), "x * t + 0*y");
  EXPECT_EQ(parse("2*(x+1)").fingerprint(), parse(" 2.0 * ((x) + 1)").fingerprint());
  for (const char *other : {"2*(x-1)", "2*(y+1)", "3*(x+1)", "2*x+1"})
    EXPECT_NE(parse("2*(x+1)").fingerprint(), parse(other).fingerprint());
}

TEST(Expression, BuiltInWaveletsHaveTheirPeakFrequencyAndStartFromRest) {
  for (const char *text : {"ricker(3)", "gaussian_derivative(3)"}) {
    Expression f = parse(text);
    const auto spectrum = [&](const double frequency) {
      std::complex<double> sum;
      for (double t = 0; t < 1.5; t += 1e-3)
        sum += f.value({}, t) * std::polar(1., 2 * M_PI * frequency * t);
      return std::abs(sum);
    };
    EXPECT_GT(spectrum(3), std::max(spectrum(2.99), spectrum(3.01))) << text;

    for (int order = 0; order <= 3; ++order, f = f.derivative(Variable::t)) {
      double peak = 0;
      for (double t = 0; t < 1.5; t += 2e-4)
        peak = std::max(peak, std::abs(f.value({}, t)));
      EXPECT_LT(std::abs(f.value({}, 0)), 1e-9 * peak) << text << ", derivative " << order;
      EXPECT_TRUE(order > 0 || std::abs(peak - 1) < 1e-4) << text << " has the peak " << peak;
    }
  }
}

TEST(Expression, SurvivesMutations) {
  mutate("if(x<1 && !t, -sin(2.5e0*x)^2, ricker(2)/max(y,3)) ? gaussian(0,0,z,1) : t^x", 3000,
         [](const std::string &text) {
           const Expression f = parse(text).derivative(Variable::x);
           const Enclosure enclosure = f.enclose({{{-1, 1}, {0, 1}, {1, 2}, {0, 3}}});
           ASSERT_TRUE(enclosure.range.lower <= enclosure.range.upper && enclosure.roughness >= 0);
         });
}

} // namespace
} // namespace wavebound
