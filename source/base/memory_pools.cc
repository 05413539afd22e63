#include <wavebound/base/memory_pools.h>

#include <algorithm>
#include <fstream>
#include <iterator>
#include <optional>
#include <sstream>
#include <sys/stat.h>
#include <unistd.h>

namespace wavebound {
namespace {

/// How a version of control groups names things.
struct GroupVersion {
  const char *file_system;
  /// Version 2 has one hierarchy, and lists no controller for it.
  const char *controller;
  const char *limit_file;
};

bool lists_controller(const std::string &list, const std::string &controller) {
  return (',' + list + ',').find(',' + controller + ',') != std::string::npos;
}

/// From the lines "number:controllers:group".
std::optional<std::filesystem::path> own_group(const std::filesystem::path &process,
                                               const GroupVersion &version) {
  std::ifstream in(process / "cgroup");
  for (std::string number, controllers, group; std::getline(in, number, ':') &&
                                               std::getline(in, controllers, ':') &&
                                               std::getline(in, group);)
    if (lists_controller(controllers, version.controller))
      return group;
  return std::nullopt;
}

/// The folders of a group and of those above it, as far as they are mounted. A line of mountinfo is
/// "id parent device top-group mount-point ... file-system source options".
std::vector<std::filesystem::path> group_folders(const std::filesystem::path &process,
                                                 const GroupVersion &version,
                                                 const std::filesystem::path &group) {
  std::vector<std::filesystem::path> folders;
  std::ifstream in(process / "mountinfo");
  for (std::string line; std::getline(in, line);) {
    std::istringstream stream(line);
    const std::vector<std::string> fields{std::istream_iterator<std::string>(stream), {}};
    if (fields.size() < 10 || fields[fields.size() - 3] != version.file_system ||
        (*version.controller != 0 && !lists_controller(fields.back(), version.controller)))
      continue;
    folders.emplace_back(fields[4]);
    for (const auto &part : group.lexically_relative(fields[3])) {
      if (part == "." || part == "..")
        break;
      folders.push_back(folders.back() / part);
    }
  }
  return folders;
}

} // namespace

std::vector<MemoryPool> memory_pools(const std::filesystem::path &process) {
  std::vector<MemoryPool> pools{{0, static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                        static_cast<double>(sysconf(_SC_PAGE_SIZE))}};
  for (const GroupVersion &version : {GroupVersion{"cgroup", "memory", "memory.limit_in_bytes"},
                                      GroupVersion{"cgroup2", "", "memory.max"}})
    if (const auto group = own_group(process, version))
      for (const auto &folder : group_folders(process, version, *group)) {
        double limit = 0;
        struct stat status {};
        const auto is_same = [&](const MemoryPool &pool) { return pool.id == status.st_ino; };
        if (std::ifstream(folder / version.limit_file) >> limit &&
            ::stat(folder.c_str(), &status) == 0 &&
            std::none_of(pools.begin(), pools.end(), is_same))
          pools.push_back({status.st_ino, limit});
      }
  return pools;
}

} // namespace wavebound
