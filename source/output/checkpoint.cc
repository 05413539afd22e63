#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/output/checkpoint.h>
#include <wavebound/output/parallel_file.h>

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

/// JSON has no NaN and no infinity, so each stands as an object with this one key.
constexpr const char *non_finite_key = "non-finite";

void spell_non_finite(Json &json) {
  if (json.is_structured()) {
    for (Json &child : json)
      spell_non_finite(child);
  } else if (json.is_number_float() && !std::isfinite(json.get<double>())) {
    json = Json::object({{non_finite_key, std::to_string(json.get<double>())}});
  }
}

void restore_non_finite(Json &json) {
  if (json.contains(non_finite_key))
    json = std::stod(json[non_finite_key].get<std::string>());
  else if (json.is_structured())
    for (Json &child : json)
      restore_non_finite(child);
}

/// Version 1 has null for such a number in its lists of integrals.
void restore_nulls_in_lists(Json &header) {
  for (Json &list : header)
    if (list.is_array())
      std::replace(list.begin(), list.end(), Json(), Json(std::nan("")));
}

std::string header_text(Json header) {
  spell_non_finite(header);
  return header.dump(-1, ' ', false, Json::error_handler_t::replace);
}

} // namespace

void Checkpoint::write(const std::filesystem::path &file, const Space &space, const Json &header,
                       const Matrix &cell_data) {
  const Communicator &comm = space.communicator();
  const Word n_values = cell_data.rows();
  const std::string text = comm.is_root() ? header_text(header) : "";
  std::string piece = comm.is_root() ? std::string(sizeof(Preamble), '\0') + text : "";

  std::vector<Word> record(key_words + n_values);
  const std::size_t record_bytes = record.size() * sizeof(Word);
  piece.reserve(piece.size() + record_bytes * space.n_owned_cells());
  Word checksum = 0;
  for (Eigen::Index cell = 0; cell < cell_data.cols(); ++cell) {
    record[0] = space.cell(cell).key.coarse_cell;
    record[1] = space.cell(cell).key.path;
    std::memcpy(&record[key_words], cell_data.col(cell).data(), n_values * sizeof(Word));
    checksum += ListHash()(record);
    piece.append(reinterpret_cast<const char *>(record.data()), record_bytes);
  }

  const auto checksums = comm.gather_all(std::vector<Word>{checksum});
  Preamble preamble;
  preamble.header_bytes = text.size();
  preamble.n_cells = space.n_global_cells();
  preamble.n_per_cell = n_values;
  preamble.cell_checksum = std::accumulate(checksums.begin(), checksums.end(), Word{0});
  preamble.header_checksum = preamble.checksum_with(text);
  if (comm.is_root())
    std::memcpy(piece.data(), &preamble, sizeof(preamble));
  replace_file_together(comm, file, piece);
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
  if (preamble.version < 1 || preamble.version > format_version)
    refuse(concat("it has format version ", preamble.version,
                  ", and this program reads versions 1 to ", format_version,
                  ". Use the version of wavebound that wrote it."));

  const Word size = std::filesystem::file_size(path);
  if (preamble.header_bytes > size)
    refuse_damaged("it is truncated");
  std::string text(preamble.header_bytes, ' ');
  if (!in.read(text.data(), static_cast<std::streamsize>(text.size())))
    refuse_damaged("it is truncated");
  if (preamble.checksum_with(text) != preamble.header_checksum)
    refuse_damaged("the checksum of its header is wrong");

  file_version = preamble.version;
  n_cells = preamble.n_cells;
  n_per_cell = preamble.n_per_cell;
  cell_checksum = preamble.cell_checksum;
  first_record = sizeof(preamble) + text.size();
  const Word expected = first_record + n_cells * (key_words + n_per_cell) * sizeof(Word);
  if (size != expected)
    refuse_damaged(size < expected ? "it is truncated" : "it is too long");
  content = Json::parse(text);
  if (file_version == 1)
    restore_nulls_in_lists(content);
  else
    restore_non_finite(content);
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
