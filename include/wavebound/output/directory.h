#pragma once

#include <wavebound/base/communicator.h>
#include <wavebound/output/lock_file.h>

#include <filesystem>
#include <optional>
#include <string>

namespace wavebound {

/// The names of the files in an output directory.
namespace file_names {
constexpr const char *summary = "summary.json";
constexpr const char *history = "history.csv";
constexpr const char *receivers = "receivers.csv";
constexpr const char *seismograms = "receivers.sgy";
constexpr const char *snapshots = "solution.pvd";
constexpr const char *snapshot_folder = "solution";
constexpr const char *indicators = "indicators.pvtu";
constexpr const char *indicator_folder = "indicators";
constexpr const char *mesh = "final_mesh.msh";
constexpr const char *convergence = "convergence.csv";
constexpr const char *parameters = "parameters.prm";
constexpr const char *chosen = "chosen.prm";
constexpr const char *log = "log.txt";
constexpr const char *checkpoint = "checkpoint.bin";
constexpr const char *plot_folder = "plots";
constexpr const char *best_cycle = "best_cycle";
constexpr const char *lock = ".wavebound.lock";
} // namespace file_names

/// Keeps the files of different runs apart. It touches only files that the program or its plot tool
/// writes.
class OutputDirectory {
public:
  OutputDirectory(const Communicator &communicator, std::filesystem::path directory);

  [[nodiscard]] const std::filesystem::path &path() const { return root; }
  std::filesystem::path operator/(const char *name) const { return root / name; }

  /// Throws an InputError if a run would move, delete or replace one of its inputs, of which the
  /// first is the parameter file. It may run the directory's own list of parameters. It may also
  /// read a tolerance run's mesh and chosen parameters, unless it is one itself.
  void protect_inputs(const std::vector<std::filesystem::path> &inputs, bool is_tolerance_run);

  /// Creates the directory, and locks it against other runs.
  void claim();

  /// Moves an earlier run's files into a numbered subfolder, or deletes them. Returns what it did,
  /// on the root. Protected inputs stay.
  std::string make_room(bool overwrite);

  /// Deletes the results of one level or cycle.
  void remove_results();

  /// Copies those results to the subfolder for the best cycle, or back from it, and removes it.
  void save_best_cycle();
  void restore_best_cycle();
  void remove_best_cycle();

private:
  void on_root(const std::function<void()> &work) const;

  Communicator comm;
  std::filesystem::path root;
  LockFile lock;
  /// The earlier run's files that the new one reads, relative to the directory.
  std::vector<std::filesystem::path> kept;
};

} // namespace wavebound
