#pragma once

#include <wavebound/output/log.h>
#include <wavebound/output/summary.h>

namespace wavebound {

/// The results of a study or of a tolerance run: a row for each level and damping.
class ConvergenceTable {
public:
  /// Orders are with respect to the mesh size, or for a locally refined mesh to dofs^(−1/dim).
  enum class Scale { mesh_size, unknowns };

  /// `earlier_rows` are what rows() returned. The log gets the damped figures, or else those at the
  /// worst time.
  ConvergenceTable(Scale order_scale, bool prints_peaks, Json earlier_rows);

  /// A level above 0 continues the series of the rows before it.
  void add(const Summary &summary, int level, double cfl_fraction);

  [[nodiscard]] const Json &rows() const { return table; }

  [[nodiscard]] std::string to_csv() const;

  /// The last series, for one of its dampings: all of it under a heading, or only its last row.
  void print_series(Log &log, double damping) const;
  void print_last(Log &log, double damping) const;

private:
  [[nodiscard]] std::vector<const Json *> last_series(double damping) const;

  Scale scale;
  bool peaks;
  Json table;
};

} // namespace wavebound
