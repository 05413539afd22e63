#pragma once

#include <wavebound/output/log.h>
#include <wavebound/output/summary.h>

namespace wavebound {

/// Before a run: its equation, its size and its step. The summary has no results yet.
void print_plan(Log &log, const Summary &summary);

/// After it: the time taken, the guarantee and its parts, what to change, the damped figures, and
/// where the files are.
void print_report(Log &log, const Summary &summary, const std::filesystem::path &directory);

/// "1.24 %", rounded up so that a bound stays one.
std::string percent_rounded_up(double fraction);

} // namespace wavebound
