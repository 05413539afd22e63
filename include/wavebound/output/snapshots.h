#pragma once

#include <wavebound/estimate/estimator.h>
#include <wavebound/exact/exact_solution.h>
#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/output/vtu_writer.h>

namespace wavebound {

/// Writes w and ẇ at the multiples of a spacing in time, and the estimator's indicators.
class Snapshots {
public:
  Snapshots(const Space &finite_element_space, const Labels &regions, const TimeGrid &time_grid,
            double time_between, std::filesystem::path output_directory);

  /// The nearest step to each snapshot that falls into a range.
  [[nodiscard]] std::vector<Step> steps_in(const IntervalRange &range) const;

  /// Writes the snapshots of a block. The estimator and the exact solution may be null.
  void write(const StepBlock &block, const Estimator *estimator, const ExactSolution *exact) const;

  /// Lists the snapshots up to a step in the .pvd file, and deletes any later ones.
  void rewind_to(Step step) const;

  void write_indicators(const Estimator::Indicators &indicators) const;

private:
  /// Snapshots are numbered from 1. This is the last one up to a step.
  [[nodiscard]] int last_up_to(Step step) const;
  [[nodiscard]] Step nearest_step(int number) const;
  void write_list(int last) const;

  const Space &space;
  TimeGrid grid;
  double spacing;
  std::filesystem::path directory;
  VtuWriter vtu;
  std::vector<VtuWriter::Field> labels;
};

} // namespace wavebound
