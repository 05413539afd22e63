#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/exact/formula_solution.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

/// Relative to the largest value up to each time. An expansion is built finer than it must stay.
constexpr double build_tolerance = 1e-12;
constexpr double keep_tolerance = 1e-10;
constexpr int samples_per_step = 4;

/// u and its derivatives.
struct Formulas {
  Formulas(const Expression &formula, const int dimension, const bool starts_from_rest)
      : dim(dimension), from_rest(starts_from_rest), value(formula),
        rate(formula.derivative(Variable::t)) {
    for (int d = 0; d < dim; ++d)
      gradient.push_back(formula.derivative(static_cast<Variable>(d)));
  }

  /// A row for each point and a column for each time. Before t = 0 the solution keeps its initial
  /// values.
  [[nodiscard]] Matrix sample(const Expression &function, const std::vector<Point> &points,
                              const std::vector<double> &times) const {
    Matrix values = Matrix::Zero(static_cast<int>(points.size()), static_cast<int>(times.size()));
    for (int j = 0; j < values.cols(); ++j) {
      if (times[j] > 0 || !from_rest)
        function.values(points.data(), points.size(), std::max(times[j], 0.), values.col(j).data());
      for (int i = 0; i < values.rows(); ++i)
        if (!std::isfinite(values(i, j)))
          throw InputError(
              concat("Problem/Exact solution, or a derivative of it, is not finite at ",
                     describe(points[i], dim), " and t = ", times[j],
                     ". Change the formula so that it has a value everywhere."));
    }
    return values;
  }

  int dim;
  bool from_rest;
  Expression value;
  Expression rate;
  std::vector<Expression> gradient;
};

std::vector<double> evenly_spaced(const double first, const double spacing, const int count) {
  std::vector<double> times(count);
  for (int i = 0; i < count; ++i)
    times[i] = first + i * spacing;
  return times;
}

/// u(x, t) ≈ u(x, T) u(X, T)⁻¹ u(X, t), where Gaussian elimination with complete pivoting chooses
/// the points X and the times T. With u(X, T) = L U the factors are u(x, T) U⁻¹ and L⁻¹ u(X, t).
class CrossExpansion : public Expansion {
public:
  CrossExpansion(Formulas functions, const std::vector<Point> &probes,
                 const std::vector<double> &candidates, Matrix rest, const Vector &weights)
      : formulas(std::move(functions)) {
    std::vector<Vector> columns;
    std::vector<Vector> rows;
    std::vector<std::pair<Eigen::Index, Eigen::Index>> pivots;
    Eigen::Index i = 0;
    Eigen::Index j = 0;
    while ((rest * weights.asDiagonal()).cwiseAbs().maxCoeff(&i, &j) > build_tolerance) {
      columns.emplace_back(rest.col(j) / rest(i, j));
      rows.emplace_back(rest.row(i));
      rest.noalias() -= columns.back() * rows.back().transpose();
      pivots.emplace_back(i, j);
      points.push_back(probes[i]);
      times.push_back(candidates[j]);
    }
    const auto rank = static_cast<int>(points.size());
    factors.resize(rank, rank);
    for (int a = 0; a < rank; ++a)
      for (int b = 0; b < rank; ++b)
        factors(a, b) = a > b ? columns[b][pivots[a].first] : rows[a][pivots[b].second];
  }

  [[nodiscard]] int size() const override { return static_cast<int>(points.size()); }

  [[nodiscard]] Amplitudes amplitudes(const double first, const double spacing,
                                      const int count) const override {
    const auto at = evenly_spaced(first, spacing, count);
    const auto lower = factors.triangularView<Eigen::UnitLower>();
    return {lower.solve(formulas.sample(formulas.value, points, at)),
            lower.solve(formulas.sample(formulas.rate, points, at))};
  }

  [[nodiscard]] Matrix shapes_of(const Expression &function, const std::vector<Point> &at) const {
    return factors.triangularView<Eigen::Upper>().solve<Eigen::OnTheRight>(
        formulas.sample(function, at, times));
  }

  [[nodiscard]] std::vector<Matrix> shapes(const std::vector<Point> &at) const override {
    std::vector<Matrix> result{shapes_of(formulas.value, at)};
    for (const Expression &derivative : formulas.gradient)
      result.push_back(shapes_of(derivative, at));
    return result;
  }

  [[nodiscard]] double roughness_in_space(SpaceTimeBox box) const override {
    constexpr std::size_t most_times = 3;
    double roughness = 0;
    for (std::size_t j = 0; j < std::min(times.size(), most_times); ++j) {
      box[3] = {times[j], times[j]};
      roughness = std::max(roughness, formulas.value.enclose(box).roughness / 2);
    }
    return roughness;
  }

  [[nodiscard]] double roughness_in_time(const double span) const override {
    if (points.empty())
      return 0;
    const auto &[x, y, z] = points.front();
    const double t = times.front();
    return 2 * formulas.value.enclose({{{x, x}, {y, y}, {z, z}, {t, t + span}}}).roughness;
  }

private:
  Formulas formulas;
  std::vector<Point> points;
  std::vector<double> times;
  Matrix factors;
};

class FormulaSolution : public ExactSolution {
public:
  FormulaSolution(Formulas functions, std::vector<Point> points)
      : formulas(std::move(functions)), probes(std::move(points)) {}

  std::shared_ptr<const Expansion> expand(const IntervalRange &range,
                                          const double time_step) override {
    const double start = static_cast<double>(range.begin) * time_step;
    const double duration = range.size() * time_step;
    if (current && holds(start, duration))
      return current;

    const auto times =
        evenly_spaced(start, time_step / samples_per_step, samples_per_step * range.size() + 1);
    const Matrix samples = formulas.sample(formulas.value, probes, times);
    current =
        std::make_shared<CrossExpansion>(formulas, probes, times, samples, weights_of(samples));
    scale = std::max(scale, samples.cwiseAbs().maxCoeff());
    probe_shapes = current->shapes_of(formulas.value, probes);
    return current;
  }

  [[nodiscard]] Vector values(const std::vector<Point> &points, const double time) const override {
    Vector result(points.size());
    formulas.value.values(points.data(), points.size(), time, result.data());
    return result;
  }

  [[nodiscard]] bool starts_faintly(const TimeGrid &grid) const override {
    constexpr int n_times = 64;
    constexpr double faint = 1e-8;
    const auto size_at = [&](const double time) {
      return values(probes, time).lpNorm<Eigen::Infinity>();
    };
    double peak = 0;
    for (int i = 1; i <= n_times; ++i)
      peak = std::max(peak, size_at(grid.final_time() * i / n_times));
    return std::max(size_at(0), size_at(grid.time_step)) <= faint * peak;
  }

private:
  /// For each time, 1 over the largest value up to a step later. The error is measured at each
  /// time, also while the wave is still faint.
  [[nodiscard]] Vector weights_of(const Matrix &samples) const {
    const Vector sizes = samples.cwiseAbs().colwise().maxCoeff();
    const double least = std::max({scale, 1e-30 * sizes.maxCoeff(), 1e-280});
    return Vector::NullaryExpr(sizes.size(), [&](const Eigen::Index j) {
      return 1 / std::max(least,
                          sizes.head(std::min(j + 1 + samples_per_step, sizes.size())).maxCoeff());
    });
  }

  bool holds(const double start, const double duration) {
    constexpr int n_checks = 8;
    const double spacing = duration / n_checks;
    const Matrix samples =
        formulas.sample(formulas.value, probes, evenly_spaced(start + spacing, spacing, n_checks));
    const Matrix expanded =
        probe_shapes * current->amplitudes(start + spacing, spacing, n_checks).values;
    if (scale == 0 ||
        ((samples - expanded) * weights_of(samples).asDiagonal()).cwiseAbs().maxCoeff() >
            keep_tolerance)
      return false;
    scale = std::max(scale, samples.cwiseAbs().maxCoeff());
    return true;
  }

  Formulas formulas;
  std::vector<Point> probes;
  double scale = 0;
  std::shared_ptr<const CrossExpansion> current;
  Matrix probe_shapes;
};

} // namespace

std::unique_ptr<ExactSolution> make_formula_solution(const Expression &formula, const int dim,
                                                     const bool from_rest,
                                                     std::vector<Point> probes) {
  return std::make_unique<FormulaSolution>(Formulas(formula, dim, from_rest), std::move(probes));
}

} // namespace wavebound
