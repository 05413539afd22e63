#include <wavebound/formula/algebra.h>
#include <wavebound/formula/smoothing.h>

#include <algorithm>
#include <cmath>

namespace wavebound {
namespace {

/// For steps of θ/2, minus the second difference has the symbol y = 2 − 2 cos(ωθ/2), and
/// exp(ω²θ²/4) = exp(y + y²/12 + y³/90 + y⁴/560 + …). This is its series in y.
constexpr std::array<double, 5> inverse_filter{1, 1, 7. / 12, 47. / 180,
                                               1. / 12 + 1. / 288 + 1. / 90 + 1. / 560};

/// The second is for tables with noise, or with a small step at their start.
constexpr std::array<double, 2> allowed_mismatches{1e-4, 1e-3};

/// θ is a power of this, so that it does not change with the final time.
constexpr double rungs_per_octave = 4;
constexpr int n_rungs = 20;

std::vector<double> inverse_filter_weights() {
  std::vector<double> weights;
  for (auto coefficient = inverse_filter.rbegin(); coefficient != inverse_filter.rend();
       ++coefficient) {
    std::vector<double> next(weights.empty() ? 1 : weights.size() + 2);
    for (std::size_t i = 0; i < weights.size(); ++i) {
      next[i] -= weights[i];
      next[i + 1] += 2 * weights[i];
      next[i + 2] -= weights[i];
    }
    next[next.size() / 2] += *coefficient;
    weights = next;
  }
  return weights;
}

/// At the times i · spacing for i from `first` up to but without `end`. Zero up to t = 0.
std::vector<double> causal_samples(const Expression &wavelet, const double spacing, const int first,
                                   const int end) {
  std::vector<double> times, values(end - first);
  for (int i = 1; i < end; ++i)
    times.push_back(i * spacing);
  wavelet.values({}, times.data(), times.size(), values.data() + 1 - first);
  return values;
}

/// The largest difference in the run. The filter is a convolution with exp(−t²/θ²) / (θ √π).
double largest_mismatch(const Expression &given, const Expression &sharpened, const double duration,
                        const double final_time) {
  constexpr int per_duration = 4, reach = 4 * per_duration;
  const double spacing = duration / per_duration;
  const int n = static_cast<int>(final_time / spacing) + 1;
  const std::vector<double> wanted = causal_samples(given, spacing, 0, n);
  const std::vector<double> radiated = causal_samples(sharpened, spacing, -reach, n + reach);
  std::array<double, 2 * reach + 1> kernel{};
  for (int j = -reach; j <= reach; ++j)
    kernel[j + reach] =
        std::exp(-std::pow(1. * j / per_duration, 2)) / per_duration / std::sqrt(M_PI);

  double largest = 0;
  for (int i = 0; i < n; ++i) {
    double difference = -wanted[i];
    for (int j = 0; j <= 2 * reach; ++j)
      difference += kernel[j] * radiated[i + j];
    largest = std::isfinite(difference) ? std::max(largest, std::abs(difference)) : HUGE_VAL;
  }
  return largest;
}

} // namespace

std::optional<SharpenedWavelet> sharpen(const Expression &wavelet, const double final_time,
                                        const double longest_duration) {
  constexpr int n_samples = 100'000;
  const double spacing = final_time / n_samples;
  const std::vector<double> samples = causal_samples(wavelet, spacing, 0, n_samples + 1);
  double peak = 0, steepest = 0;
  for (int i = 1; i <= n_samples; ++i) {
    peak = std::max(peak, std::abs(samples[i]));
    steepest = std::max(steepest, std::abs(samples[i] - samples[i - 1]) / spacing);
  }
  if (!(peak > 0) || !std::isfinite(steepest))
    return std::nullopt;

  const std::vector<double> weights = inverse_filter_weights();
  const double top = std::floor(rungs_per_octave * std::log2(2 * peak / steepest));
  for (const double allowed : allowed_mismatches)
    for (int rung = 0; rung < n_rungs; ++rung) {
      const double duration = std::exp2((top - rung) / rungs_per_octave);
      if (duration > longest_duration || duration < 2 * spacing)
        continue;
      const Expression sharpened = formula::filter_in_time(wavelet, weights, duration / 2);
      const double mismatch = largest_mismatch(wavelet, sharpened, duration, final_time) / peak;
      if (mismatch <= allowed)
        return {{sharpened, duration, mismatch}};
    }
  return std::nullopt;
}

} // namespace wavebound
