#pragma once

#include <wavebound/estimate/estimator.h>
#include <wavebound/exact/error_meter.h>
#include <wavebound/output/table_observer.h>

namespace wavebound {

/// Writes history.csv. The estimator and the error meter may be null, and observe before it.
class History : public TableObserver {
public:
  History(const Communicator &communicator, const std::filesystem::path &directory,
          const ReportTimes &report_times, const Estimator *estimator, bool with_bounds,
          const ErrorMeter *errors);

  [[nodiscard]] StepBlock::Content needs() const override { return StepBlock::Content::energies; }
  void save(SavedState &state) override;
  void restore(const SavedState &state) override;

private:
  struct Column {
    std::string name;
    std::function<std::optional<double>(const StepBlock &, Step)> value;
  };

  [[nodiscard]] std::vector<std::string> columns() const override;
  [[nodiscard]] std::vector<GrowingTable::Row> rows(const StepBlock &block) const override;

  ReportTimes times;
  std::vector<Column> list;
  /// Those that a file has if it began with a checkpoint of format 1.
  std::size_t n_first_columns;
};

} // namespace wavebound
