#pragma once

#include <wavebound/app/diagnosis.h>

namespace wavebound {

/// What the data tell of the wave before any run. Nothing here enters a bound.
class Spectrum {
public:
  /// `slowest_speed` turns the shapes' wavenumbers into frequencies.
  Spectrum(const Load &load, const Resolution &resolution, const Box &extent, double slowest_speed);

  /// The root mean square of a function of the angular frequency, weighted by the wave's energy.
  [[nodiscard]] double mean(const std::function<double(double)> &function) const;

  /// ∫ |Δ f| / ∫ |f| for the wavelets' differences of an order, over a step. It falls like that
  /// power of the step if they are smooth, and only like the step itself at a jump.
  [[nodiscard]] double roughness(int order, double time_step) const;

  /// When the data have stopped acting. That may be the final time.
  [[nodiscard]] double end_of_source() const { return source_end; }

private:
  void add_term(const Source::Term &term, const Point &peak, const Box &extent, double speed);
  void tabulate_roughness(const Expression &wavelet, bool from_rest);

  double final_time;
  double source_end = 0;
  Vector frequencies;
  Vector energies;
  /// For the orders 2 and 4, at the steps T/2, T/4 and so on.
  Matrix differences;
};

} // namespace wavebound
