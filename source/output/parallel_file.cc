#include <wavebound/base/errors.h>
#include <wavebound/output/files.h>
#include <wavebound/output/parallel_file.h>

#include <fcntl.h>
#include <optional>
#include <unistd.h>

namespace wavebound {
namespace {

/// Makes a file's folder the working directory for a while. MPI then sees a plain name: ROMIO takes
/// what precedes a colon for a file system, and Open MPI has short buffers for paths.
class InFolderOf {
public:
  explicit InFolderOf(const std::filesystem::path &file)
      : previous(::open(".", O_PATH | O_CLOEXEC)) {
    if (previous < 0 || (file.has_parent_path() && ::chdir(file.parent_path().c_str()) != 0))
      cannot_write(file, errno);
  }

  ~InFolderOf() {
    [[maybe_unused]] const int status = ::fchdir(previous);
    ::close(previous);
  }

  InFolderOf(const InFolderOf &) = delete;
  InFolderOf &operator=(const InFolderOf &) = delete;

private:
  int previous;
};

void check_mpi_io(const Communicator &comm, const std::filesystem::path &file, const int error) {
  comm.fail_together([&] {
    int kind = MPI_SUCCESS;
    MPI_Error_class(error, &kind);
    if (kind != MPI_SUCCESS)
      cannot_write(file, kind == MPI_ERR_NO_SPACE       ? ENOSPC
                         : kind == MPI_ERR_QUOTA        ? EDQUOT
                         : kind == MPI_ERR_ACCESS       ? EACCES
                         : kind == MPI_ERR_NO_SUCH_FILE ? ENOENT
                                                        : EIO);
  });
}

/// Returns MPI's error code.
int write_piece(MPI_File handle, const std::uint64_t offset, const std::string_view piece) {
  constexpr std::size_t most_at_once = 1 << 30;
  for (std::size_t done = 0; done < piece.size(); done += most_at_once) {
    const int count = static_cast<int>(std::min(most_at_once, piece.size() - done));
    MPI_Status status{};
    const int error = MPI_File_write_at(handle, static_cast<MPI_Offset>(offset + done),
                                        piece.data() + done, count, MPI_BYTE, &status);
    if (error != MPI_SUCCESS)
      return error;
    // Open MPI reports a failed write only as a short one.
    int written = 0;
    MPI_Get_count(&status, MPI_BYTE, &written);
    if (written != count)
      return MPI_ERR_IO;
  }
  return MPI_SUCCESS;
}

/// MPI-IO takes the locks without which ranks on NFS overwrite each other's bytes.
void fill_with_mpi_io(const Communicator &comm, const std::filesystem::path &file,
                      const std::string_view piece) {
  const std::uint64_t offset = comm.sum_below(piece.size());
  const std::string name = file.filename();
  std::optional<InFolderOf> folder;
  comm.fail_together([&] {
    folder.emplace(file);
    // MPI may hang if only some ranks can open the file.
    if (::access(name.c_str(), W_OK) != 0)
      cannot_write(file, errno);
  });

  MPI_File handle = MPI_FILE_NULL;
  check_mpi_io(comm, file,
               MPI_File_open(comm.get(), name.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &handle));
  for (const int error :
       {write_piece(handle, offset, piece), MPI_File_sync(handle), MPI_File_close(&handle)})
    check_mpi_io(comm, file, error);
}

} // namespace

void replace_file_together(const Communicator &comm, const std::filesystem::path &file,
                           const std::string_view piece) {
  if (comm.size() == 1) {
    replace_file(file, piece);
    return;
  }

  const auto length = static_cast<std::uint64_t>(comm.sum(static_cast<double>(piece.size())));
  try {
    // A full disk shows here, where its cause is still known.
    comm.on_root([&] {
      File part(unfinished(file), File::Mode::create);
      part.reserve(length);
      part.flush();
    });
    fill_with_mpi_io(comm, unfinished(file), piece);
    comm.on_root([&] { finish_file(file); });
  } catch (const RunError &) {
    ::unlink(unfinished(file).c_str());
    throw;
  }
}

} // namespace wavebound
