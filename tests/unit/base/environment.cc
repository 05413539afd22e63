#include "input_testing.h"
#include <wavebound/base/deal_ii_version.h>
#include <wavebound/base/memory_pools.h>

namespace wavebound {
namespace {

class ControlGroups : public testing::Test {
protected:
  /// Those of a process in these groups, without the machine's own memory.
  std::vector<double> limits(const std::string &groups, const std::string &top,
                             const std::string &file_system) {
    folder.write("cgroup", groups);
    folder.write("mountinfo", "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 " + top + " " +
                                  (folder.path / "groups").string() + " rw shared:4 - " +
                                  file_system + "\n");
    std::vector<double> bytes;
    for (const MemoryPool &pool : memory_pools(folder.path))
      if (pool.id != 0)
        bytes.push_back(pool.bytes);
    return bytes;
  }

  input_testing::ScratchFolder folder;
};

TEST_F(ControlGroups, TheOwnGroupAndThoseAboveItCount) {
  folder.write("groups/batch/memory.max", "8000\n");
  folder.write("groups/batch/job:7/memory.max", "2000\n");
  folder.write("groups/batch/job:7/task/memory.max", "max\n");
  folder.write("groups/batch/job:8/memory.max", "1000\n");
  EXPECT_EQ(limits("0::/batch/job:7/task\n", "/", "cgroup2 cgroup2 rw"),
            (std::vector<double>{8000, 2000}));
}

TEST_F(ControlGroups, AContainerSeesOnlyItsPartOfTheFirstVersion) {
  folder.write("groups/memory.limit_in_bytes", "5000\n");
  folder.write("groups/job/memory.limit_in_bytes", "3000\n");
  folder.write("groups/other/memory.limit_in_bytes", "1000\n");
  EXPECT_EQ(limits("5:cpuset:/box/other\n4:cpu,memory:/box/job\n0::/box/other\n", "/box",
                   "cgroup cgroup rw,cpu,memory"),
            (std::vector<double>{5000, 3000}));
}

TEST(Compatibility, ACellRecordGetsItsMaterialIfItHasOne) {
  struct Earlier {};
  struct Later {
    unsigned int material_id = 0;
  };
  Earlier earlier;
  Later later;
  compatibility::set_material_id(earlier, 7);
  compatibility::set_material_id(later, 7);
  EXPECT_EQ(later.material_id, 7U);
}

} // namespace
} // namespace wavebound
