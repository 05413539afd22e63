#include <wavebound/exact/oscillator.h>
#include <wavebound/lac/gauss.h>

namespace wavebound {
namespace {

/// The wavelet is below 10⁻²⁰ from here on.
constexpr double end_of_wavelet = 11;

} // namespace

Oscillator::Oscillator(const double frequency)
    : omega(frequency), panel(1 / (8 + omega)), table{0} {
  for (int i = 0; i * panel <= end_of_wavelet; ++i)
    table.push_back(table.back() + integral(i * panel, (i + 1) * panel));
}

std::complex<double> Oscillator::integral(const double from, const double to) const {
  static const auto &rule = gauss_rule(6);
  std::complex<double> sum = 0;
  for (const auto &[point, weight] : rule) {
    const double t = from + point * (to - from);
    sum += weight * -2 * (t - 4) * std::exp(-(t - 4) * (t - 4)) * std::polar(1., -omega * t);
  }
  return (to - from) * sum;
}

void Oscillator::sample(const double first, const double spacing, const int count, double *values,
                        double *rates, const std::size_t stride) const {
  const std::complex<double> turn = std::polar(1., omega * spacing);
  std::complex<double> z = 0;
  bool ringing = false;
  for (int i = 0; i < count; ++i) {
    const double t = first + i * spacing;
    if (ringing) {
      z *= turn;
    } else if (t >= end_of_wavelet) {
      z = std::polar(1., omega * t) * table.back();
      ringing = true;
    } else if (t > 0) {
      const auto n = static_cast<int>(t / panel);
      z = std::polar(1., omega * t) * (table[n] + integral(n * panel, t));
    }
    values[i * stride] = z.imag() / omega;
    rates[i * stride] = z.real();
  }
}

} // namespace wavebound
