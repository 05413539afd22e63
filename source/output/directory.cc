#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/files.h>

#include <fcntl.h>
#include <regex>
#include <sys/file.h>
#include <unistd.h>

namespace wavebound {
namespace {

namespace fs = std::filesystem;

/// Paths of existing files, relative to a directory.
using Listing = std::vector<fs::path>;

void list_files(const fs::path &directory, const std::initializer_list<const char *> names,
                Listing &listing) {
  for (const char *name : names)
    for (const fs::path &file : {fs::path(name), unfinished(name)})
      if (fs::is_regular_file(directory / file))
        listing.push_back(file);
}

void list_folder(const fs::path &directory, const char *folder, const char *pattern,
                 Listing &listing) {
  if (!fs::is_directory(directory / folder))
    return;
  const std::regex ours(pattern);
  for (const auto &entry : fs::directory_iterator(directory / folder))
    if (std::regex_match(entry.path().filename().string(), ours))
      listing.push_back(folder / entry.path().filename());
}

Listing results_in(const fs::path &directory) {
  namespace name = file_names;
  Listing listing;
  list_files(directory,
             {name::summary, name::history, name::receivers, name::snapshots, name::indicators},
             listing);
  for (const char *folder : {name::snapshot_folder, name::indicator_folder})
    list_folder(directory, folder, R"((solution|indicators)[-.0-9]*\.p?vtu(\.part)?)", listing);
  return listing;
}

Listing best_cycle_in(const fs::path &directory) {
  Listing listing = results_in(directory / file_names::best_cycle);
  list_files(directory / file_names::best_cycle, {file_names::mesh, file_names::checkpoint},
             listing);
  for (fs::path &file : listing)
    file = file_names::best_cycle / file;
  return listing;
}

/// Removes the files, and the folders that this leaves empty.
void remove_files(const fs::path &directory, const Listing &listing) {
  for (const fs::path &file : listing) {
    fs::remove(directory / file);
    for (fs::path folder = file.parent_path(); !folder.empty(); folder = folder.parent_path())
      ::rmdir((directory / folder).c_str());
  }
}

void copy_results(const fs::path &from, const fs::path &to) {
  remove_files(to, results_in(to));
  Listing listing = results_in(from);
  list_files(from, {file_names::mesh, file_names::checkpoint}, listing);
  for (const fs::path &file : listing) {
    fs::create_directories((to / file).parent_path());
    fs::copy_file(from / file, to / file, fs::copy_options::overwrite_existing);
  }
}

} // namespace

OutputDirectory::OutputDirectory(const Communicator &communicator, fs::path directory)
    : comm(communicator), root(std::move(directory)) {}

OutputDirectory::~OutputDirectory() {
  if (lock >= 0)
    ::close(lock);
}

void OutputDirectory::on_root(const std::function<void()> &work) const {
  comm.on_root([&] {
    try {
      work();
    } catch (const fs::filesystem_error &error) {
      throw RunError(concat("Cannot write to the output directory ", root.string(), ": ",
                            error.code().message(), " (", error.path1().string(),
                            "). Check its permissions and the free space, or choose another "
                            "Output/Directory."));
    }
  });
}

void OutputDirectory::claim() {
  on_root([&] {
    fs::create_directories(root);
    lock = ::open(root.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    // A file system without locks gives another error, and is used unlocked.
    if (::flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
      throw InputError(concat("Another run is writing to ", root.string(),
                              ". Wait for it, or choose another Output/Directory."));
  });
}

std::string OutputDirectory::make_room(const bool overwrite, const bool keep_mesh) {
  namespace name = file_names;
  std::string action;
  on_root([&] {
    Listing earlier = results_in(root);
    list_files(root, {name::convergence, name::log, name::checkpoint}, earlier);
    // On its own this may be the user's input, which is never deleted.
    const bool erase = overwrite && !earlier.empty();
    list_files(root, {name::parameters}, earlier);
    if (!keep_mesh)
      list_files(root, {name::mesh}, earlier);
    list_folder(root, name::plot_folder,
                R"((convergence|effectivity|history|receivers|mesh)[-_.a-z0-9]*\.(png|pdf|svg))",
                earlier);
    const Listing best = best_cycle_in(root);
    earlier.insert(earlier.end(), best.begin(), best.end());
    if (earlier.empty())
      return;

    action = concat("Deleted the files of an earlier run in ", root.string(), ".");
    if (!erase) {
      fs::path folder;
      for (int number = 1; folder.empty() || fs::exists(folder); ++number)
        folder = root / concat("earlier_", number);
      for (const fs::path &file : earlier) {
        fs::create_directories((folder / file).parent_path());
        fs::rename(root / file, folder / file);
      }
      if (keep_mesh)
        fs::copy_file(root / name::mesh, folder / name::mesh);
      action = concat("Moved the files of an earlier run to ", folder.string(), ".");
    }
    remove_files(root, earlier);
  });
  return action;
}

void OutputDirectory::remove_results() {
  on_root([&] { remove_files(root, results_in(root)); });
}

void OutputDirectory::save_best_cycle() {
  on_root([&] { copy_results(root, root / file_names::best_cycle); });
}

void OutputDirectory::restore_best_cycle() {
  on_root([&] { copy_results(root / file_names::best_cycle, root); });
}

void OutputDirectory::remove_best_cycle() {
  on_root([&] { remove_files(root, best_cycle_in(root)); });
}

} // namespace wavebound
