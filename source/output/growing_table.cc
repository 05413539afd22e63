#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/output/growing_table.h>

namespace wavebound {

GrowingTable::GrowingTable(const Communicator &communicator, const std::filesystem::path &path,
                           const std::vector<std::string> &columns,
                           const std::uint64_t resumed_length)
    : comm(communicator) {
  comm.on_root([&] {
    file.emplace(path, File::Mode::modify);
    if (file->size() < resumed_length)
      throw InputError(concat("Cannot resume: ", path.string(),
                              " has lost rows since the checkpoint was written. Restore the file, "
                              "or run again without --resume."));
    file->truncate(resumed_length);
    if (resumed_length == 0)
      file->append(words::join(columns, ",") + '\n');
  });
}

void GrowingTable::append(const std::vector<Row> &rows) {
  if (rows.empty())
    return;
  comm.on_root([&] {
    std::string text;
    for (const Row &row : rows)
      for (std::size_t i = 0; i < row.size(); ++i)
        text += (row[i] ? to_text(*row[i]) : "") + (i + 1 < row.size() ? ',' : '\n');
    file->append(text);
  });
}

std::uint64_t GrowingTable::commit() {
  comm.on_root([&] { file->synchronize(); });
  return file ? file->size() : 0;
}

} // namespace wavebound
