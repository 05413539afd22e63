#pragma once

#include <wavebound/app/time_stepping.h>
#include <wavebound/output/checkpoint.h>
#include <wavebound/stepping/saved_state.h>

namespace wavebound {

/// Hashes of all in a case that must not change when it is resumed, by name.
Json fingerprints(const Case &given);

/// Throws an InputError that names the difference, unless the checkpoint is for this case.
void check_fingerprints(const Checkpoint &checkpoint, const Json &case_fingerprints);

/// The state is empty before the first block. `loop` is that of the study or the tolerance loop.
void write_checkpoint(const std::filesystem::path &file, const Space &space,
                      const Schedule &schedule, const SavedState &state,
                      const Json &case_fingerprints, const Json &loop);

/// Refuses a time step or dampings that the case gives and that differ from the checkpoint's.
Schedule read_schedule(const Checkpoint &checkpoint, const Case &given);

/// From either format. Empty if the checkpoint was written before the first block.
std::optional<SavedState> read_state(const Checkpoint &checkpoint, const Space &space,
                                     const TimeGrid &grid);

} // namespace wavebound
