#pragma once

#include <wavebound/formula/expression.h>

#include <optional>

namespace wavebound {

/// A wavelet that the filter exp(−ω²θ²/4) turns into a given one. A Gaussian source of width cθ
/// applies that filter to what it radiates.
struct SharpenedWavelet {
  Expression wavelet;
  /// θ.
  double duration;
  /// The largest difference of the filtered from the given wavelet, relative to the peak.
  double mismatch;
};

/// With the longest θ up to a limit for which the mismatch is small. Empty if there is none, as for
/// a wavelet that jumps or is zero until the final time.
std::optional<SharpenedWavelet> sharpen(const Expression &wavelet, double final_time,
                                        double longest_duration);

} // namespace wavebound
