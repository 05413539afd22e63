#include <wavebound/exact/oscillator.h>
#include <wavebound/exact/sine_series.h>

#include <Eigen/QR>

#include <algorithm>

namespace wavebound {
namespace {

/// A term of the source's shape.
struct Mode {
  std::array<int, 3> numbers;
  double coefficient;
  double frequency;
};

double wavenumber(const Box &domain, const int axis, const int number) {
  return number * M_PI / (domain.upper[axis] - domain.lower[axis]);
}

/// The sines and their derivatives along each axis, for each mode number.
class Factors {
public:
  Factors(const Box &domain, const std::array<int, 3> &highest, const std::vector<Point> &points) {
    const auto n = static_cast<int>(points.size());
    for (int d = 0; d < 3; ++d) {
      sines[d].setOnes(n, highest[d] + 1);
      slopes[d].resizeLike(sines[d]);
      if (d >= domain.type.dim)
        continue;
      const double k = wavenumber(domain, d, 1);
      for (int q = 0; q < n; ++q) {
        const auto turn = std::polar(1., k * (points[q][d] - domain.lower[d]));
        auto phase = turn;
        for (int m = 1; m <= highest[d]; ++m, phase *= turn) {
          sines[d](q, m) = phase.imag();
          slopes[d](q, m) = m * k * phase.real();
        }
      }
    }
  }

  /// Differentiated along an axis, unless that is negative.
  [[nodiscard]] auto product(const Mode &mode, const int axis) const {
    const auto factor = [&](const int d) {
      return (d == axis ? slopes : sines)[d].col(mode.numbers[d]);
    };
    return factor(0) * factor(1) * factor(2);
  }

private:
  std::array<Eigen::ArrayXXd, 3> sines;
  std::array<Eigen::ArrayXXd, 3> slopes;
};

/// Each mode swings like an Oscillator. Modes of one frequency form a group, and the groups are
/// combined into as few terms as the run's duration needs.
class SineSeries : public Expansion {
public:
  SineSeries(const Box &box, std::vector<Mode> terms, const double typical_wavenumber,
             const double final_time, const double accuracy)
      : domain(box), modes(std::move(terms)), typical(typical_wavenumber) {
    std::sort(modes.begin(), modes.end(),
              [](const Mode &a, const Mode &b) { return a.frequency < b.frequency; });
    std::vector<double> norms;
    double frequency = 0;
    for (const Mode &mode : modes) {
      if (mode.frequency > frequency * (1 + 1e-14)) {
        frequency = mode.frequency;
        oscillators.emplace_back(frequency);
        norms.push_back(0);
      }
      groups.push_back(static_cast<int>(norms.size()) - 1);
      norms.back() = std::hypot(norms.back(), mode.coefficient * std::hypot(1., frequency));
      for (int d = 0; d < 3; ++d)
        highest[d] = std::max(highest[d], mode.numbers[d]);
    }
    compress(Vector::Map(norms.data(), static_cast<int>(norms.size())), final_time, accuracy);
  }

  [[nodiscard]] int size() const override { return static_cast<int>(to_shapes.cols()); }

  [[nodiscard]] Amplitudes amplitudes(const double first, const double spacing,
                                      const int count) const override {
    const Amplitudes all = of_groups(first, spacing, count);
    return {to_amplitudes * all.values, to_amplitudes * all.rates};
  }

  [[nodiscard]] std::vector<Matrix> shapes(const std::vector<Point> &points) const override {
    const Factors factors(domain, highest, points);
    std::vector<Matrix> result;
    for (int axis = -1; axis < domain.type.dim; ++axis) {
      Matrix sums = Matrix::Zero(static_cast<int>(points.size()), to_shapes.rows());
      for (std::size_t m = 0; m < modes.size(); ++m)
        sums.col(groups[m]).array() += modes[m].coefficient * factors.product(modes[m], axis);
      result.emplace_back(sums * to_shapes);
    }
    return result;
  }

  [[nodiscard]] Vector values(const std::vector<Point> &points, const double time) const {
    const Vector amplitude = of_groups(time, 0, 1).values;
    Vector result(points.size());
    // A few points at a time keep the factors in the cache.
    constexpr std::ptrdiff_t chunk = 256;
    for (std::ptrdiff_t first = 0; first < result.size(); first += chunk) {
      auto sum = result.segment(first, std::min(chunk, result.size() - first)).setZero();
      const Factors factors(domain, highest,
                            {points.begin() + first, points.begin() + first + sum.size()});
      for (std::size_t m = 0; m < modes.size(); ++m)
        sum.array() += amplitude[groups[m]] * modes[m].coefficient * factors.product(modes[m], -1);
    }
    return result;
  }

  [[nodiscard]] double roughness_in_space(const SpaceTimeBox box) const override {
    double longest = 0;
    for (int d = 0; d < domain.type.dim; ++d)
      longest = std::max(longest, box[d].upper - box[d].lower);
    return typical * longest / 2;
  }

  [[nodiscard]] double roughness_in_time(const double span) const override {
    return std::max(typical, 2.) * span;
  }

private:
  [[nodiscard]] Amplitudes of_groups(const double first, const double spacing,
                                     const int count) const {
    const auto n = static_cast<int>(oscillators.size());
    Amplitudes result{Matrix(n, count), Matrix(n, count)};
    for (int g = 0; g < n; ++g)
      oscillators[g].sample(first, spacing, count, &result.values(g, 0), &result.rates(g, 0), n);
    return result;
  }

  /// Keeps the range of the amplitudes over the run, in the energy norm.
  void compress(const Vector &norms, const double final_time, const double accuracy) {
    constexpr double spacing = 0.1;
    const double n_samples = final_time / spacing + 20;
    Matrix basis;
    if (norms.size() > 1 && n_samples < 10. * static_cast<double>(norms.size())) {
      const Amplitudes samples = of_groups(0, spacing, static_cast<int>(n_samples));
      Matrix both(norms.size(), 2 * samples.values.cols());
      both << norms.asDiagonal() * samples.values, norms.asDiagonal() * samples.rates;
      // The error is measured at each time, also while the wave is still faint.
      const Eigen::Index n = samples.values.cols();
      double size = std::numeric_limits<double>::min();
      for (Eigen::Index time = 0; time < n; ++time) {
        size = std::max({size, both.col(time).norm(), both.col(n + time).norm()});
        both.col(time) /= size;
        both.col(n + time) /= size;
      }
      Eigen::ColPivHouseholderQR<Matrix> qr(both);
      qr.setThreshold(accuracy);
      basis = qr.householderQ() * Matrix::Identity(norms.size(), qr.rank());
    } else {
      basis = Matrix::Identity(norms.size(), norms.size());
    }
    to_amplitudes = basis.transpose() * norms.asDiagonal();
    to_shapes = norms.cwiseInverse().asDiagonal() * basis;
  }

  Box domain;
  std::vector<Mode> modes;
  double typical;
  std::array<int, 3> highest{};
  std::vector<int> groups;
  std::vector<Oscillator> oscillators;
  Matrix to_amplitudes;
  Matrix to_shapes;
};

class SeriesSolution : public ExactSolution {
public:
  explicit SeriesSolution(SineSeries expansion)
      : series(std::make_shared<SineSeries>(std::move(expansion))) {}

  std::shared_ptr<const Expansion> expand(const IntervalRange & /*range*/,
                                          double /*time_step*/) override {
    return series;
  }
  [[nodiscard]] Vector values(const std::vector<Point> &points, const double time) const override {
    return series->values(points, time);
  }

private:
  std::shared_ptr<const SineSeries> series;
};

} // namespace

std::unique_ptr<ExactSolution> make_standing_wave(const Box &domain,
                                                  const std::array<int, 3> &mode_numbers) {
  Mode mode{{}, 1, 0};
  for (int d = 0; d < domain.type.dim; ++d) {
    mode.numbers[d] = mode_numbers[d];
    mode.frequency = std::hypot(mode.frequency, wavenumber(domain, d, mode_numbers[d]));
  }
  return std::make_unique<SeriesSolution>(SineSeries(domain, {mode}, mode.frequency, 0, 0));
}

// The Gaussian is negligible on the boundary, so its sine coefficients are those on the whole line:
// (2/length) √π exp(−k²/4) sin(−k lower).
std::unique_ptr<ExactSolution> make_propagating_wave(const Box &domain, const double final_time,
                                                     const double accuracy) {
  const double cutoff = 2 * std::sqrt(-std::log(accuracy));
  std::vector<Mode> modes{{{}, 1, 0}};
  for (int d = 0; d < domain.type.dim; ++d) {
    std::vector<Mode> extended;
    for (const Mode &mode : modes)
      for (int m = 1; m == 1 || std::hypot(mode.frequency, wavenumber(domain, d, m)) <= cutoff;
           ++m) {
        const double k = wavenumber(domain, d, m);
        const double phase = std::sin(-k * domain.lower[d]);
        if (std::abs(phase) < 1e-13)
          continue;
        Mode &next = extended.emplace_back(mode);
        next.numbers[d] = m;
        next.coefficient *= 2 / (domain.upper[d] - domain.lower[d]) * std::sqrt(M_PI) *
                            std::exp(-k * k / 4) * phase;
        next.frequency = std::hypot(mode.frequency, k);
      }
    modes = std::move(extended);
  }
  return std::make_unique<SeriesSolution>(
      SineSeries(domain, std::move(modes), 2, final_time, accuracy));
}

} // namespace wavebound
