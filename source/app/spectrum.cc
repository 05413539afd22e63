#include <wavebound/app/spectrum.h>

#include <algorithm>
#include <cmath>
#include <complex>

namespace wavebound {

namespace {

constexpr int n_frequencies = 96;
/// The band, in units of the typical frequency.
constexpr double band_width = 6;
constexpr int n_step_sizes = 17;

Vector finite_or_zero(const Vector &values) {
  return values.array().isFinite().select(values, 0);
}

Vector sample_wavelet(const Expression &wavelet, const Vector &times) {
  Vector values(times.size());
  wavelet.values({}, times.data(), times.size(), values.data());
  return finite_or_zero(values);
}

/// |∫ x e^(−iωs) ds|² for evenly spaced samples.
Vector power_spectrum(const Vector &samples, const double spacing, const Vector &frequencies) {
  Eigen::ArrayXd real = Eigen::ArrayXd::Zero(frequencies.size());
  Eigen::ArrayXd imaginary = real;
  const Eigen::ArrayXd cosine = (spacing * frequencies).array().cos();
  const Eigen::ArrayXd sine = (spacing * frequencies).array().sin();
  for (const double sample : samples)
    for (Eigen::Index j = 0; j < frequencies.size(); ++j) {
      const double turned = real[j] * cosine[j] - imaginary[j] * sine[j];
      imaginary[j] = real[j] * sine[j] + imaginary[j] * cosine[j];
      real[j] = turned + sample * spacing;
    }
  return real.square() + imaginary.square();
}

Eigen::Index n_samples(const double length, const double highest_frequency) {
  return static_cast<Eigen::Index>(std::clamp(3 * length * highest_frequency, 2048., 65536.));
}

} // namespace

Spectrum::Spectrum(const Load &load, const Resolution &resolution, const Box &extent,
                   const double slowest_speed)
    : final_time(load.time_grid().final_time()), energies(Vector::Zero(n_frequencies)),
      differences(Matrix::Zero(n_step_sizes, 2)) {
  const double diameter = (as_vector(extent.upper) - as_vector(extent.lower)).norm();
  const double typical =
      std::max({resolution.frequency, 3 * slowest_speed / diameter, 3 / final_time});
  frequencies =
      Vector::LinSpaced(n_frequencies, 1, n_frequencies) * band_width * typical / n_frequencies;

  const Source &source = load.formulas();
  for (std::size_t index = 0; index < source.terms.size(); ++index) {
    add_term(source.terms[index], load.rule().peak(index).point, extent, slowest_speed);
    tabulate_roughness(source.terms[index].wavelet, load.time_grid().from_rest);
  }
  if (source.function || (source.terms.empty() && load.time_grid().from_rest))
    source_end = final_time;

  // Any other data are taken for a Ricker wavelet of their typical frequency.
  if (!(energies.sum() > 0) || !energies.allFinite() || source.function ||
      !load.time_grid().from_rest)
    energies = (frequencies / typical).array().pow(4) *
               (-2.5 * (frequencies / typical).array().square()).exp();
  energies /= energies.sum();
}

// In free space the energy at a frequency goes with ω^(dim − 1) times the power of the wavelet and
// of the shape. Cuts through the shape's peak stand in for its transform.
void Spectrum::add_term(const Source::Term &term, const Point &peak, const Box &extent,
                        const double speed) {
  const double highest = frequencies.tail(1)[0];
  const Vector times = Vector::LinSpaced(n_samples(final_time, highest), 0, final_time);
  Vector wavelet = sample_wavelet(term.wavelet, times);
  double tail = 0;
  Eigen::Index last = times.size() - 1;
  for (const double negligible = 1e-5 * wavelet.squaredNorm(); last > 0 && tail < negligible;
       --last)
    tail += wavelet[last] * wavelet[last];
  source_end = std::max(source_end, times[last]);
  // A wavelet that goes on is faded out, since its end would look like a jump.
  const double fade = std::min(final_time / 4, 3 * band_width / highest);
  wavelet.array() *= ((final_time - times.array()) / fade).square().tanh();

  Vector of_shape = Vector::Zero(n_frequencies);
  for (int axis = 0; axis < extent.type.dim; ++axis) {
    const double length = extent.upper[axis] - extent.lower[axis];
    std::vector<Point> points(n_samples(length, 4 * highest / speed), peak);
    const double spacing = length / static_cast<double>(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i][axis] = extent.lower[axis] + (static_cast<double>(i) + 0.5) * spacing;
    Vector values(points.size());
    term.shape.values(points.data(), points.size(), 0, values.data());
    of_shape =
        of_shape.cwiseMax(power_spectrum(finite_or_zero(values), spacing, frequencies / speed));
  }
  energies.array() += power_spectrum(wavelet, times[1], frequencies).array() * of_shape.array() *
                      frequencies.array().pow(extent.type.dim - 1);
}

void Spectrum::tabulate_roughness(const Expression &wavelet, const bool from_rest) {
  const Eigen::Index n = Eigen::Index{1} << n_step_sizes;
  Vector values = sample_wavelet(wavelet, Vector::LinSpaced(n + 1, 0, final_time));
  const double size = values.lpNorm<1>();
  constexpr int most = 4;
  for (int level = 0; level < n_step_sizes && size > 0; ++level) {
    const Eigen::Index stride = n >> (level + 1);
    const Eigen::Index n_zeros = from_rest ? most : 0;
    Vector steps = Vector::Zero(n_zeros + n / stride);
    for (Eigen::Index i = 0; i < n / stride; ++i)
      steps[n_zeros + i] = values[(i + 1) * stride];
    for (int order = 1; order <= most && steps.size() > 1; ++order) {
      steps = (steps.tail(steps.size() - 1) - steps.head(steps.size() - 1)).eval();
      double &entry = differences(level, order / 2 - (order > 1 ? 1 : 0));
      if (order % 2 == 0)
        entry = std::max(entry, steps.lpNorm<1>() * static_cast<double>(stride) / size);
    }
  }
}

double Spectrum::mean(const std::function<double(double)> &function) const {
  return std::sqrt(energies.dot(frequencies.unaryExpr(function).cwiseAbs2()));
}

double Spectrum::roughness(const int order, const double time_step) const {
  const double level = std::max(std::log2(final_time / time_step) - 1, 0.);
  const int below = std::min(static_cast<int>(level), n_step_sizes - 2);
  const double coarse = differences(below, order / 2 - 1);
  const double fine = differences(below + 1, order / 2 - 1);
  return coarse > 0 ? coarse * std::pow(std::min(fine / coarse, 1.), level - below) : 0;
}

} // namespace wavebound
