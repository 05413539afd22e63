#pragma once

#include <wavebound/app/standing.h>

/// Why a tolerance is out of reach, and what can be had instead. These are forecasts, not bounds.
namespace wavebound {

/// A run that would take longer counts as impossible.
constexpr double longest_run_seconds = 7 * 24 * 3600;

/// For the best prediction, which is either too inaccurate or too slow.
std::string explain_limit(const Forecast &forecast, const Forecast::Prediction &best,
                          double tolerance, int n_ranks);

/// For a loop that keeps its degree and its scheme. Empty unless the tolerance is out of reach even
/// at the best possible rates. Collective.
std::optional<std::string> explain_if_out_of_reach(const Communicator &comm, const Case &given,
                                                   const Summary &summary,
                                                   const Standing &standing);

} // namespace wavebound
