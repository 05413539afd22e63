#pragma once

#include <wavebound/output/growing_table.h>
#include <wavebound/stepping/block_observer.h>

namespace wavebound {

/// Adds rows to a table for each block. It touches the file only once it has rows or is restored.
class TableObserver : public BlockObserver {
public:
  [[nodiscard]] Activity activity() const override { return Activity::output; }

  void observe(const StepBlock &block) override {
    if (!table)
      table.emplace(comm, path, columns(), 0);
    table->append(rows(block));
  }
  void save(SavedState &state) override { state.set(key, table ? table->commit() : 0); }
  void restore(const SavedState &state) override {
    table.emplace(comm, path, columns(), static_cast<std::uint64_t>(*state.number(key)));
  }

protected:
  /// The length of the file is saved under the key.
  TableObserver(const Communicator &communicator, std::filesystem::path file,
                std::string length_key)
      : comm(communicator), path(std::move(file)), key(std::move(length_key)) {}

private:
  [[nodiscard]] virtual std::vector<std::string> columns() const = 0;
  [[nodiscard]] virtual std::vector<GrowingTable::Row> rows(const StepBlock &block) const = 0;

  Communicator comm;
  std::filesystem::path path;
  std::string key;
  std::optional<GrowingTable> table;
};

} // namespace wavebound
