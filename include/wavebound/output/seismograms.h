#pragma once

#include <wavebound/output/directory.h>
#include <wavebound/output/receivers.h>
#include <wavebound/output/table_observer.h>

namespace wavebound {

/// Writes receivers.csv.
class Seismograms : public TableObserver {
public:
  Seismograms(const Communicator &communicator, const std::filesystem::path &directory,
              const Receivers &located)
      : TableObserver(communicator, directory / file_names::receivers, "receivers_length"),
        receivers(located) {}

  [[nodiscard]] StepBlock::Content needs() const override { return StepBlock::Content::solution; }

private:
  [[nodiscard]] std::vector<std::string> columns() const override { return receivers.columns(); }
  [[nodiscard]] std::vector<GrowingTable::Row> rows(const StepBlock &block) const override {
    return receivers.sample(block);
  }

  const Receivers &receivers;
};

} // namespace wavebound
