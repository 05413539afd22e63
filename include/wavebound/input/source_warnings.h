#pragma once

#include <wavebound/formula/wavelet_table.h>
#include <wavebound/input/case.h>

namespace wavebound {

/// Warns of rows before t = 0, of jumps at the table's ends, and of times in another unit.
void warn_about_table(const WaveletTable &table, const std::filesystem::path &file, Case &result);

/// Warns of each term of the source that misses the mesh or the time of the run.
void warn_about_idle_terms(Case &result);

} // namespace wavebound
