#pragma once

#include <wavebound/estimate/estimator.h>
#include <wavebound/exact/error_meter.h>
#include <wavebound/input/case.h>
#include <wavebound/output/checkpoint.h>
#include <wavebound/stepping/leapfrog.h>

namespace wavebound {

/// The choices that a run makes at its start, and that a resumed run keeps.
struct Schedule {
  double time_step = 0;
  double critical_time_step = 0;
  std::vector<double> dampings;
  /// 0 without snapshots.
  double snapshot_spacing = 0;
  Step history_stride = 1;
  /// As the case gave it.
  double cfl_fraction = 0;
};

/// A run between two blocks: all that a checkpoint holds.
struct RestartState {
  Schedule schedule;
  /// At the first step of the next block.
  Leapfrog::State solver;
  std::optional<Estimator::State> estimator;
  /// ErrorMeter::state(), or empty.
  Matrix errors;
  std::uint64_t history_length = 0;
  std::uint64_t receivers_length = 0;

  [[nodiscard]] Step next_interval() const { return solver.step + Stencil::reach; }
};

/// Hashes of all in a case that must not change when it is resumed, by name.
Json fingerprints(const Case &given);

/// `loop` is the state of the study or the tolerance loop.
void write_checkpoint(const std::filesystem::path &file, const Space &space,
                      const RestartState &state, const Json &case_fingerprints, const Json &loop);

/// Throws an InputError that names the difference, unless the checkpoint is for this case.
void check_fingerprints(const Checkpoint &checkpoint, const Json &case_fingerprints);

/// Also refuses a time step or dampings that the case gives and that differ from the checkpoint's.
RestartState read_checkpoint(const Checkpoint &checkpoint, const Case &given, const Space &space);

} // namespace wavebound
