#pragma once

#include <wavebound/app/diagnosis.h>
#include <wavebound/output/log.h>

namespace wavebound {

/// Before a run: its size and its step. The summary has no results yet.
void print_plan(Log &log, const Case &given, const Summary &summary, const Resolution &resolution,
                double bytes_per_rank);

/// After it: the time taken, the guarantee, the estimate, what to change, and where the files are.
void print_report(Log &log, const Case &given, const Summary &summary);

/// "1.24 %", rounded up so that a bound stays one.
std::string percent_rounded_up(double fraction);

} // namespace wavebound
