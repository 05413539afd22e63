#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/output/checkpoint.h>
#include <wavebound/output/files.h>

#include <fstream>
#include <numeric>

namespace wavebound {
namespace {

using Word = std::uint64_t;

constexpr std::array<char, 16> magic{"wavebound state"};

struct Preamble {
  std::array<char, 16> signature = magic;
  Word version = Checkpoint::format_version;
  Word header_bytes = 0;
  Word n_cells = 0;
  Word n_per_cell = 0;
  /// The sum of the records' hashes, which does not depend on their order.
  Word cell_checksum = 0;
  Word header_checksum = 0;

  [[nodiscard]] Word checksum_with(const std::string &header) const {
    return mix(ListHash()(std::array{version, header_bytes, n_cells, n_per_cell, cell_checksum}),
               ListHash()(std::vector<unsigned char>(header.begin(), header.end())));
  }
};

/// A record is the two words of a CellKey, then the cell's numbers.
constexpr Word key_words = 2;

template <typename T>
std::string_view bytes(const T *items, const std::size_t n) {
  return {reinterpret_cast<const char *>(items), n * sizeof(T)};
}

} // namespace

void Checkpoint::write(const std::filesystem::path &file, const Space &space, const Json &header,
                       const Matrix &cell_data) {
  const Communicator &comm = space.communicator();
  const Word n_values = cell_data.rows();
  std::vector<Word> record(key_words + n_values);
  std::vector<Word> records;
  records.reserve(record.size() * space.n_owned_cells());
  Word checksum = 0;
  for (Eigen::Index cell = 0; cell < cell_data.cols(); ++cell) {
    record[0] = space.cell(cell).key.coarse_cell;
    record[1] = space.cell(cell).key.path;
    std::memcpy(&record[key_words], cell_data.col(cell).data(), n_values * sizeof(Word));
    checksum += ListHash()(record);
    records.insert(records.end(), record.begin(), record.end());
  }

  const std::string text = header.dump(-1, ' ', false, Json::error_handler_t::replace);
  const auto checksums = comm.gather_all(std::vector<Word>{checksum});
  Preamble preamble;
  preamble.header_bytes =
      static_cast<Word>(comm.sum(comm.is_root() ? static_cast<double>(text.size()) : 0));
  preamble.n_cells = space.n_global_cells();
  preamble.n_per_cell = n_values;
  preamble.cell_checksum = std::accumulate(checksums.begin(), checksums.end(), Word{0});
  preamble.header_checksum = preamble.checksum_with(text);
  const Word offset =
      sizeof(Preamble) + preamble.header_bytes + comm.sum_below(records.size()) * sizeof(Word);

  try {
    comm.on_root([&] {
      File(unfinished(file), File::Mode::create)
          .write_at(0, std::string(bytes(&preamble, 1)) + text);
    });
    comm.fail_together([&] {
      File part(unfinished(file), File::Mode::modify);
      part.write_at(offset, bytes(records.data(), records.size()));
      part.synchronize();
    });
    comm.on_root([&] { finish_file(file); });
  } catch (const RunError &) {
    std::error_code ignored;
    std::filesystem::remove(unfinished(file), ignored);
    throw;
  }
}

Checkpoint::Checkpoint(const Communicator &comm, std::filesystem::path file)
    : path(std::move(file)) {
  comm.fail_together([&] { read_header(); });
}

void Checkpoint::refuse(const std::string &reason) const {
  throw InputError(concat("Cannot resume from ", path.string(), ": ", reason));
}

void Checkpoint::refuse_damaged(const std::string &sign) const {
  refuse("the checkpoint is damaged (" + sign +
         "). Restore a copy, or run again without --resume.");
}

void Checkpoint::read_header() {
  std::ifstream in(path, std::ios::binary);
  if (!in || !std::filesystem::is_regular_file(path))
    refuse("there is no such checkpoint. Check Output/Directory, or run without --resume.");
  Preamble preamble;
  if (!in.read(reinterpret_cast<char *>(&preamble), sizeof(preamble)) ||
      preamble.signature != magic)
    refuse_damaged("it does not start like one");
  if (preamble.version != format_version)
    refuse(concat("it has format version ", preamble.version, ", and this program reads version ",
                  format_version, ". Use the version of wavebound that wrote it."));

  const Word size = std::filesystem::file_size(path);
  if (preamble.header_bytes > size)
    refuse_damaged("it is truncated");
  std::string text(preamble.header_bytes, ' ');
  if (!in.read(text.data(), static_cast<std::streamsize>(text.size())))
    refuse_damaged("it is truncated");
  if (preamble.checksum_with(text) != preamble.header_checksum)
    refuse_damaged("the checksum of its header is wrong");

  n_cells = preamble.n_cells;
  n_per_cell = preamble.n_per_cell;
  cell_checksum = preamble.cell_checksum;
  first_record = sizeof(preamble) + text.size();
  const Word expected = first_record + n_cells * (key_words + n_per_cell) * sizeof(Word);
  if (size != expected)
    refuse_damaged(size < expected ? "it is truncated" : "it is too long");
  content = Json::parse(text);
}

Matrix Checkpoint::cell_data(const Space &space) const {
  Matrix data(n_per_cell, space.n_owned_cells());
  space.communicator().fail_together([&] {
    std::map<CellKey, Eigen::Index> wanted;
    for (Eigen::Index cell = 0; cell < data.cols(); ++cell)
      wanted[space.cell(cell).key] = cell;

    std::ifstream in(path, std::ios::binary);
    in.seekg(static_cast<std::streamoff>(first_record));
    std::vector<Word> record(key_words + n_per_cell);
    Word checksum = 0;
    for (Word r = 0; r < n_cells; ++r) {
      in.read(reinterpret_cast<char *>(record.data()),
              static_cast<std::streamsize>(record.size() * sizeof(Word)));
      checksum += ListHash()(record);
      if (const auto cell = wanted.find({record[0], record[1]}); cell != wanted.end()) {
        std::memcpy(data.col(cell->second).data(), &record[key_words], n_per_cell * sizeof(Word));
        wanted.erase(cell);
      }
    }
    if (!in || checksum != cell_checksum)
      refuse_damaged("the checksum of its data is wrong");
    if (!wanted.empty())
      refuse("it was written for another mesh. Run again without --resume.");
  });
  return data;
}

} // namespace wavebound
