#include "formula_testing.h"
#include <wavebound/base/format.h>
#include <wavebound/formula/algebra.h>
#include <wavebound/formula/expression.h>
#include <wavebound/formula/functions.h>
#include <wavebound/formula/interval_arithmetic.h>
#include <wavebound/formula/jumps.h>

#include <boost/math/quadrature/gauss.hpp>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace wavebound {
namespace {

Enclosure enclose(const std::string &text, const Interval &x, const Interval &y = {}) {
  return parse(text).enclose({{x, y, {}, x}});
}

/// Random formulas in x and t, over every function and operator.
class RandomFormulas {
public:
  double uniform(const double from, const double to) {
    return std::uniform_real_distribution<double>(from, to)(random);
  }

  /// Skips the formulas with a constant part that is not finite.
  Expression next() {
    for (;;)
      try {
        return parse(text(1 + random() % 4));
      } catch (const std::runtime_error &) {
      }
  }

private:
  std::string pick(const std::vector<std::string> &options) {
    return options[random() % options.size()];
  }

  std::string text(const unsigned int depth) {
    if (depth == 0)
      return pick({"x", "t", "x", "t", "0.3", "(-1.7)", "2"});
    const std::string first = text(depth - 1);
    const unsigned int kind = random() % 5;
    if (kind == 0)
      return "(" + first + pick({"^2", "^3", "^-1", "^-2", "^1.5", "^-0.5", "^11"}) + ")";
    if (kind <= 2) {
      const std::string symbol = pick({"+", "-", "*", "/", "+", "-", "*", "<", ">=", "==", "&&"});
      return "(" + first + symbol + text(random() % depth) + ")";
    }
    const formula::Function &function =
        formula::functions()[random() % formula::functions().size()];
    std::string call = concat(function.name, "(", function.is_wavelet ? "0.8" : first);
    for (std::size_t i = 1; i < function.n_arguments; ++i)
      call += ", " + text(random() % depth);
    return call + ")";
  }

  std::mt19937 random{7};
};

TEST(Enclosure, HoldsEveryValueOfRandomFormulas) {
  RandomFormulas formulas;
  int n_bounded = 0;
  for (int run = 0; run < 20'000; ++run) {
    const Expression f = formulas.next();
    const double size = std::pow(10, formulas.uniform(-2, 1));
    const double x = formulas.uniform(-3, 3), t = formulas.uniform(-1, 3);
    const auto [range, roughness] = f.enclose({{{x, x + size}, {}, {}, {t, t + size}}});
    ASSERT_GE(roughness, 0) << f.text();
    n_bounded += std::isfinite(range.upper - range.lower);
    for (int i = 0; i < 36; ++i) {
      const int row = i / 6, column = i % 6;
      const double value = f.value({x + column / 5. * size, 0, 0}, t + row / 5. * size);
      const double slack = 1e-13 * std::abs(value);
      ASSERT_TRUE(!std::isfinite(value)
                      ? std::isinf(roughness) || !std::isfinite(range.upper - range.lower)
                      : range.lower <= value + slack && value - slack <= range.upper)
          << f.text() << " is " << value << " in a box of size " << size << " at " << x << ", "
          << t;
    }
  }
  EXPECT_GT(n_bounded, 10'000);
}

TEST(Derivative, MatchesDifferenceQuotientsOfRandomFormulas) {
  RandomFormulas formulas;
  int n_compared = 0;
  for (int run = 0; run < 10'000; ++run) {
    Expression f = formulas.next();
    const double x = formulas.uniform(-2, 2), t = formulas.uniform(0, 3), h = 1e-6;
    const SpaceTimeBox around{{{x, x}, {}, {}, {t - 1e-2, t + 1e-2}}};
    for (int order = 1; order <= 2; ++order) {
      const auto [range, roughness] = f.enclose(around);
      const double size = std::max(-range.lower, range.upper);
      const Expression slope = f.derivative(Variable::t);
      // The chain rule gives 0/0 where a root stays at zero, as in sqrt(max(t, 0)).
      if (roughness > 1 || size > 1e6 || std::isnan(slope.value({x}, t)))
        break;
      const double quotient = (f.value({x}, t + h) - f.value({x}, t - h)) / (2 * h);
      ASSERT_NEAR(slope.value({x}, t), quotient, 1e-5 * (1 + size + std::abs(quotient)))
          << slope.text() << " at " << x << ", " << t;
      n_compared += quotient != 0;
      f = slope;
    }
  }
  EXPECT_GT(n_compared, 4000);
}

TEST(Enclosure, TheRatesOfAContinuousFormulaHoldItsDifferenceQuotients) {
  RandomFormulas formulas;
  int n_compared = 0;
  for (int run = 0; run < 10'000; ++run) {
    const Expression f = formulas.next();
    const double x = formulas.uniform(-2, 2), t = formulas.uniform(-1, 2), h = 0.5;
    const SpaceTimeBox box{{{x, x + h}, {}, {}, {t, t + h}}};
    const auto [enclosure, jumps] = formula::inspect(f.nodes(), box);
    const double size = intervals::magnitude(enclosure.range);
    const double quotient = (f.value({x}, t + h) - f.value({x}, t)) / h;
    if ((jumps & formula::bit(Variable::t)) != 0 || size > 1e6 || std::isnan(quotient))
      continue;
    const Interval rates = f.derivative(Variable::t).enclose(box).range;
    ASSERT_LE(rates.lower, quotient + 1e-9 * (1 + size)) << f.text();
    ASSERT_GE(rates.upper, quotient - 1e-9 * (1 + size)) << f.text();
    n_compared += quotient != 0;
  }
  EXPECT_GT(n_compared, 2000);
}

TEST(Jumps, EachSideHoldsTheValuesOfRandomFormulas) {
  RandomFormulas formulas;
  int n_compared = 0;
  for (int run = 0; run < 10'000; ++run) {
    const Expression inner = formulas.next();
    const double x = formulas.uniform(-2, 2), h = 0.3, level = inner.value({x + h / 3}, 1);
    if (!(std::abs(level) < 1e6))
      continue;
    const Expression f = parse(concat("if((", inner.text(), ") < ", level, ", x, 5 + x)"));
    for (const Jumps::Jump &jump : Jumps(f).in({{{x, x + h}, {}, {}, {1, 1}}}))
      for (int i = 0; i <= 10; ++i) {
        const double at = x + i / 10. * h, rise = jump.slope[0] * (at - jump.centre[0]);
        const bool holds = rise > jump.holds_above + 1e-9;
        if (!holds && rise > jump.fails_below - 1e-9)
          continue;
        const Interval &range = holds ? jump.where_holds : jump.where_fails;
        ASSERT_LE(range.lower, f.value({at}, 1) + 1e-12) << f.text();
        ASSERT_GE(range.upper, f.value({at}, 1) - 1e-12) << f.text();
        ++n_compared;
      }
  }
  EXPECT_GT(n_compared, 10'000);
}

TEST(Algebra, TheProductsOfRandomFormulasAddUpToThem) {
  RandomFormulas formulas;
  int n_compared = 0;
  for (int run = 0; run < 10'000; ++run) {
    const Expression f = formulas.next();
    const double x = formulas.uniform(-2, 2), t = formulas.uniform(0, 3);
    double sum = 0, size = 0;
    for (const auto &[of_time, of_space] : formula::separate(f)) {
      ASSERT_FALSE(of_time.depends_on(Variable::x) || of_space.depends_on(Variable::t));
      const double product = of_time.value({}, t) * of_space.value({x}, 0);
      sum += product;
      size += std::abs(product);
    }
    if (size == 0 || !std::isfinite(size))
      continue;
    ASSERT_NEAR(sum, f.value({x}, t), 1e-10 * size) << f.text();
    n_compared += f.depends_on(Variable::x) && f.depends_on(Variable::t);
  }
  EXPECT_GT(n_compared, 300);
}

TEST(Enclosure, SquaresAreTight) {
  for (const char *text : {"x^2", "x*x", "-(-x*x)", "2*x*x/2", "abs(x)^2", "sqrt(x^2 + y^2)^2"}) {
    const Enclosure enclosure = enclose(text, {-1, 2});
    EXPECT_EQ(enclosure.range.lower, 0) << text;
    EXPECT_EQ(enclosure.range.upper, 4) << text;
    EXPECT_EQ(enclosure.roughness, 0) << text;
  }
}

TEST(Enclosure, UndefinedValuesMakeItInfinite) {
  for (const char *text : {"sqrt(x)", "sin(log(x))", "1/x", "x^1.5", "asin(x)", "tanh(x/x)"})
    EXPECT_TRUE(std::isinf(enclose(text, {-1, 2}).range.upper)) << text;
  EXPECT_EQ(enclose("if(x > 0, sqrt(x), 0)", {-1, 4}).range.upper, 2);
}

TEST(Roughness, IsTheSizeOfTheBoxInUnitsOfTheScale) {
  EXPECT_EQ(enclose("1 + x/3 - x*y/4 - t^4", {-100, 100}, {-5, 5}).roughness, 0);
  EXPECT_DOUBLE_EQ(enclose("x * sin(10*x)", {0, 2}).roughness, 5);
  EXPECT_DOUBLE_EQ(enclose("exp(-(sqrt(x^2 + y^2)/0.5)^2)", {-1, 1}, {-1, 1}).roughness, 8. / 6);
  EXPECT_DOUBLE_EQ(enclose("1/x", {1, 3}).roughness, 1);
  EXPECT_GT(enclose("x^100", {0, 1}).roughness, 1);
  EXPECT_LT(enclose("atan(x)", {1000, 2000}).roughness, 1);
}

TEST(Roughness, IsInfiniteOnlyWithASwitchStrictlyInside) {
  for (const char *text :
       {"abs(x - 1)", "sign(x - 1)", "min(x, 1)", "max(0, 1 - x)^2", "if(t < 1, t^4, 0)",
        "t <= 1 ? sin(t) : 0", "x > -5 && x < 1", "floor(x)", "(x >= 1) * sin(x)"}) {
    EXPECT_TRUE(std::isinf(enclose(text, {0.5, 1.5}).roughness)) << text;
    EXPECT_LE(enclose(text, {0, 1}).roughness, 1) << text;
    EXPECT_LE(enclose(text, {1, 2}).roughness, 1) << text;
  }
  EXPECT_EQ(enclose("if(t < 1, sin(1000*t), 0)", {1, 2}).roughness, 0);
  EXPECT_EQ(enclose("x > 0 && y > 0", {-1, 1}, {-2, -1}).roughness, 0);
  EXPECT_TRUE(std::isinf(enclose("max(x, 0) > 0", {-1, 1}).roughness));
  EXPECT_TRUE(std::isinf(enclose("sqrt(x)", {0, 1}).roughness));
}

TEST(Roughness, IgnoresNegligibleParts) {
  for (const char *text : {"1 + x*sin(50*x)*exp(-x^2)", "tanh(5*x)", "x + 1/cosh(9*x)^2"})
    EXPECT_EQ(enclose(text, {7, 50}).roughness, 0) << text;
  // On its own a factor is negligible only close to underflow: it may be all there is.
  for (const char *text : {"exp(-x^2)", "ricker(1)"}) {
    EXPECT_GT(enclose(text, {7, 50}).roughness, 1) << text;
    EXPECT_EQ(enclose(text, {30, 50}).roughness, 0) << text;
  }
  // Here the small factor does not make the whole small.
  for (const char *text : {"exp(-x^2) * exp(20*x - 100)", "log(exp(-x^2) * (2 + sin(x)))"})
    EXPECT_GT(enclose(text, {7, 13}).roughness, 1) << text;
}

/// Bisects until the roughness is 1 or the variation negligible, then applies a Gauss rule.
double integrate(const Expression &f, const double from, const double to, int &n_boxes) {
  const auto [range, roughness] = f.enclose({{{from, to}}});
  if (to - from > 1e-12 && roughness > 1 && range.upper - range.lower > 1e-14)
    return integrate(f, from, (from + to) / 2, n_boxes) +
           integrate(f, (from + to) / 2, to, n_boxes);
  ++n_boxes;
  return boost::math::quadrature::gauss<double, 10>::integrate(
      [&](const double x) { return f.value({x}, 0); }, from, to);
}

TEST(Roughness, LetsNoNarrowFeatureHide) {
  const double w = 1e-4;
  for (const auto &[text, exact] : std::vector<std::pair<std::string, double>>{
           {"exp(-((x - 0.3)/1e-4)^2)", std::sqrt(M_PI) * w},
           {"1/cosh((x - 0.3)/1e-4)^2", 2 * w},
           {"1/(1 + (x/1e-4)^2)", w * (std::atan(2 / w) + std::atan(1 / w))},
           {"tanh((x - 0.3)/1e-4) - tanh((x - 0.301)/1e-4)", 2e-3},
           {"max(0, 1 - abs(x - 0.3)/1e-4)", w},
           {"x > 0.3 && x < 0.3001", w}}) {
    int n_boxes = 0;
    EXPECT_NEAR(integrate(parse(text), -1, 2, n_boxes), exact, 1e-6 * exact) << text;
    EXPECT_LT(n_boxes, 300) << text;
  }
}

} // namespace
} // namespace wavebound
