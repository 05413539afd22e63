#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/directory.h>
#include <wavebound/output/files.h>

#include <fstream>
#include <regex>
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
             {name::summary, name::history, name::receivers, name::seismograms, name::snapshots,
              name::indicators},
             listing);
  for (const char *folder : {name::snapshot_folder, name::indicator_folder})
    list_folder(directory, folder, R"((solution|indicators)[-.0-9]*\.p?vtu(\.part)?)", listing);
  return listing;
}

Listing cycle_in(const fs::path &directory) {
  Listing listing = results_in(directory);
  list_files(directory, {file_names::mesh, file_names::chosen, file_names::checkpoint}, listing);
  return listing;
}

Listing best_cycle_in(const fs::path &directory) {
  Listing listing = cycle_in(directory / file_names::best_cycle);
  for (fs::path &file : listing)
    file = file_names::best_cycle / file;
  return listing;
}

Listing whole_run_in(const fs::path &directory) {
  namespace name = file_names;
  Listing listing = best_cycle_in(directory);
  for (const fs::path &file : cycle_in(directory))
    listing.push_back(file);
  list_files(directory, {name::convergence, name::log, name::parameters, name::lock}, listing);
  list_folder(directory, name::plot_folder,
              R"((convergence|effectivity|history|receivers|mesh)[-_.a-z0-9]*\.(png|pdf|svg))",
              listing);
  return listing;
}

/// Whether a parameter file has the form in which runs list their parameters: every key, and no
/// comment or include. Listing it anew then loses nothing.
bool was_listed_by_a_run(const fs::path &file) {
  constexpr int n_keys_of_first_release = 40;
  int n_keys = 0;
  std::ifstream in(file);
  for (std::string line; std::getline(in, line);) {
    const auto starts_with = [&](const char *start) { return line.rfind(start, 0) == 0; };
    const std::size_t hash = line.find('#');
    const bool has_comment = hash != std::string::npos && (hash == 0 || line[hash - 1] != '\\');
    if (starts_with("# Resumed with "))
      continue;
    if (has_comment)
      return false;
    if (starts_with("  set "))
      ++n_keys;
    else if (!line.empty() && line != "end" && !starts_with("subsection "))
      return false;
  }
  return n_keys >= n_keys_of_first_release;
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
  for (const fs::path &file : cycle_in(from)) {
    fs::create_directories((to / file).parent_path());
    fs::copy_file(from / file, to / file, fs::copy_options::overwrite_existing);
  }
}

} // namespace

OutputDirectory::OutputDirectory(const Communicator &communicator, fs::path directory)
    : comm(communicator), root(std::move(directory)) {}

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

void OutputDirectory::protect_inputs(const std::vector<fs::path> &inputs,
                                     const bool is_tolerance_run) {
  on_root([&] {
    // The path may lead through folders that are yet to be created.
    const fs::path directory = fs::weakly_canonical(fs::absolute(root));
    for (const fs::path &file : whole_run_in(directory))
      for (const fs::path &input : inputs) {
        if (std::error_code missing; !fs::equivalent(directory / file, input, missing))
          continue;
        if (!is_tolerance_run && (file == file_names::mesh || file == file_names::chosen))
          kept.push_back(file);
        else if (file != file_names::parameters || input != inputs.front() ||
                 !was_listed_by_a_run(input))
          throw InputError(concat("This run would replace its own input, ", input.string(),
                                  ", since the program writes ", file.string(),
                                  " in the output directory. Rename or copy the file, or choose "
                                  "another Output/Directory."));
      }
  });
}

void OutputDirectory::claim() {
  on_root([&] {
    fs::create_directories(root);
    if (!lock.acquire(root / file_names::lock))
      throw InputError(concat("Another run is writing to ", root.string(),
                              ". Wait for it, or choose another Output/Directory."));
  });
}

std::string OutputDirectory::make_room(const bool overwrite) {
  namespace name = file_names;
  std::string action;
  on_root([&] {
    Listing earlier;
    for (const fs::path &file : whole_run_in(root))
      if (file != name::lock && std::count(kept.begin(), kept.end(), file) == 0)
        earlier.push_back(file);
    if (earlier.empty())
      return;

    // With no results beside them these may be the user's own, which are never deleted.
    const bool has_results = std::any_of(earlier.begin(), earlier.end(), [](const fs::path &file) {
      return file != name::parameters && file != name::chosen && file != name::mesh;
    });
    action = concat("Deleted the files of an earlier run in ", root.string(), ".");
    if (!overwrite || !has_results) {
      fs::path folder;
      for (int number = 1; folder.empty() || fs::exists(folder); ++number)
        folder = root / concat("earlier_", number);
      for (const fs::path &file : earlier) {
        fs::create_directories((folder / file).parent_path());
        fs::rename(root / file, folder / file);
      }
      for (const fs::path &file : kept)
        fs::copy_file(root / file, folder / file, fs::copy_options::skip_existing);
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
