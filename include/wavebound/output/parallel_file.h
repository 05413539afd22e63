#pragma once

#include <wavebound/base/communicator.h>

#include <filesystem>
#include <string_view>

namespace wavebound {

/// Replaces a file by the pieces of all ranks, in the order of the ranks. The old file stays whole
/// until the new one is on the disk. A failure throws a RunError on all ranks.
void replace_file_together(const Communicator &comm, const std::filesystem::path &file,
                           std::string_view piece);

} // namespace wavebound
