#pragma once

#include <complex>
#include <vector>

namespace wavebound {

/// The solution of ä + ω² a = g from rest, for the benchmarks' wavelet g = −2 s e^(−s²), s = t − 4.
///
/// With z = ȧ + iωa it is z(t) = e^(iωt) ∫₀ᵗ e^(−iωt') g(t') dt'. Integrating from 0, and not from
/// −∞, makes it start from rest exactly.
class Oscillator {
public:
  explicit Oscillator(double frequency);

  /// a and ȧ at evenly spaced times, written with the given stride. They are zero before t = 0.
  void sample(double first, double spacing, int count, double *values, double *rates,
              std::size_t stride) const;

private:
  [[nodiscard]] std::complex<double> integral(double from, double to) const;

  double omega;
  double panel;
  /// The integral up to the end of each panel.
  std::vector<std::complex<double>> table;
};

} // namespace wavebound
