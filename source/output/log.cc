#include <wavebound/output/log.h>

#include <cstdlib>
#include <iostream>
#include <unistd.h>

namespace wavebound {
namespace {

/// Open MPI gives each rank a pseudo-terminal even if its own output goes to a file.
bool prints_to_terminal() {
  if (isatty(STDOUT_FILENO) == 0)
    return false;
  if (std::getenv("OMPI_COMM_WORLD_RANK") == nullptr)
    return true;
  std::error_code ignored;
  const std::string target =
      std::filesystem::read_symlink(concat("/proc/", getppid(), "/fd/1"), ignored);
  return target.rfind("/dev/pts/", 0) == 0 || target.rfind("/dev/tty", 0) == 0;
}

constexpr const char *erase_line = "\r\033[K";

} // namespace

Log::Log(const Communicator &communicator) : comm(communicator), terminal(prints_to_terminal()) {}

void Log::print(const std::string &text) {
  if (!comm.is_root())
    return;
  std::cout << (has_transient ? erase_line : "") << text << std::flush;
  has_transient = false;
  record(text);
}

void Log::paragraph(const std::string &text) {
  constexpr std::size_t width = 96;
  std::string rest = text;
  while (rest.size() > width) {
    const std::size_t space = rest.rfind(' ', width);
    if (space == std::string::npos || space < 2)
      break;
    line(rest.substr(0, space));
    rest = " " + rest.substr(space);
  }
  line(rest);
}

void Log::transient(const std::string &text) {
  if (!comm.is_root() || !terminal)
    return;
  std::cout << erase_line << text << std::flush;
  has_transient = true;
}

// A failure waits for check(), since the other ranks do not know of it here.
void Log::record(const std::string &text) {
  backlog += text;
  if (!file || failure)
    return;
  try {
    file->append(backlog);
    backlog.clear();
  } catch (const std::exception &) {
    failure = std::current_exception();
  }
}

void Log::copy_to(const std::filesystem::path &path) {
  comm.on_root([&] { file.emplace(path, File::Mode::modify); });
  record("");
  check();
}

void Log::check() {
  comm.on_root([&] {
    if (failure)
      std::rethrow_exception(failure);
    if (file)
      file->flush();
  });
}

} // namespace wavebound
