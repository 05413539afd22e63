#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/estimate/peak_terms.h>

namespace wavebound {

/// The squared norms of a correction that makes v or σ meet the boundary data, on each interval of
/// a block.
struct DataSquares {
  /// Means of what it adds to g, p and β, the mean of its own rate, and itself at the end.
  /// The last two tell how much of it comes from the step and from the mesh, and enter no bound.
  enum Name { source, flux, boundary, rate, at_end, from_step, from_mesh, n_names };

  explicit DataSquares(const int n_intervals) : sums(Matrix::Zero(n_intervals, n_names)) {}

  /// Collective. `instant` is the term at one time that the correction itself enters.
  void add_to(std::vector<IntervalTerms> &terms, Split IntervalTerms::Instant::*instant,
              const double time_step, const Communicator &comm) {
    comm.sum(sums.data(), sums.size());
    for (int i = 0; i < sums.rows(); ++i) {
      const double in_time = std::sqrt(sums(i, from_step));
      const double share = in_time > 0 ? in_time / (in_time + std::sqrt(sums(i, from_mesh))) : 0;
      const auto norm = [&](const Name name, const Split::Part in_space) {
        const double size = std::sqrt(sums(i, name));
        return Split(Split::sampling, share * size) + Split(in_space, (1 - share) * size);
      };
      IntervalTerms &sum = terms[i];
      sum.source = sum.source + norm(source, Split::dispersion);
      sum.flux = sum.flux + norm(flux, Split::dispersion);
      sum.boundary = sum.boundary + norm(boundary, Split::space);
      sum.at_end.*instant = sum.at_end.*instant + norm(at_end, Split::space);
      sum.largest.*instant =
          sum.largest.*instant + norm(at_end, Split::space) + norm(rate, Split::space) * time_step;
    }
  }

  Matrix sums;
};

} // namespace wavebound
