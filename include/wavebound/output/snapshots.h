#pragma once

#include <wavebound/estimate/estimator.h>
#include <wavebound/exact/exact_solution.h>
#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/output/vtu_writer.h>

namespace wavebound {

/// Writes w and ẇ at the multiples of a spacing in time, and the estimator's indicators.
class Snapshots : public BlockObserver {
public:
  /// The estimator and the exact solution may be null. The estimator observes before this.
  Snapshots(const Space &finite_element_space, const Labels &regions,
            const ReportTimes &report_times, std::filesystem::path output_directory,
            const Estimator *error_estimator, const ExactSolution *exact_solution);

  [[nodiscard]] StepBlock::Content needs() const override { return StepBlock::Content::solution; }
  [[nodiscard]] Activity activity() const override { return Activity::output; }
  void observe(const StepBlock &block) override;
  /// Lists the snapshots up to the state in the .pvd file, and deletes any later ones.
  void restore(const SavedState &state) override;

  void write_indicators(const Estimator::Indicators &indicators) const;

private:
  void write_list(int last) const;

  const Space &space;
  ReportTimes times;
  const Estimator *estimator;
  const ExactSolution *exact;
  std::filesystem::path directory;
  VtuWriter vtu;
  std::vector<VtuWriter::Field> labels;
  /// At the points, where it varies.
  std::vector<VtuWriter::Field> medium;
};

} // namespace wavebound
