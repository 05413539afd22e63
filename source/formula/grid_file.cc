#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>

namespace wavebound {
namespace {

/// Whether the bytes start with lines that are mostly ASCII. Some floats decode as UTF-16, but not
/// as this.
bool starts_like_text(const std::string_view bytes) {
  try {
    const std::string text = words::join(decode_lines(bytes.substr(0, 1 << 16), ""), "\n");
    const std::size_t ascii =
        std::count_if(text.begin(), text.end(), [](const unsigned char c) { return c < 0x80; });
    return text.find('\n') != text.npos && 10 * ascii > 8 * text.size();
  } catch (const InputError &) {
    return false;
  }
}

void check_grid_bytes(const std::size_t bytes, const std::size_t limit, const std::string &name,
                      const std::string &remedy) {
  if (bytes > limit)
    throw InputError(
        concat(name, " is larger than the limit of ", limit / 1'000'000, " MB", remedy));
}

} // namespace

std::shared_ptr<const Grid> read_grid(const std::filesystem::path &file, const int dim,
                                      const GridLayout &layout, const GridQuantity quantity) {
  using namespace grid_formats;
  WAVEBOUND_ASSERT(dim >= 1 && dim <= 3, "a grid has one to three axes");
  const std::string name = "The grid " + file.string();
  const auto ends_in = [ending = words::normalize(file.extension().string())](
                           const std::initializer_list<std::string_view> endings) {
    return std::find(endings.begin(), endings.end(), ending) != endings.end();
  };

  std::error_code ignored;
  if (std::filesystem::exists(file, ignored) && !std::filesystem::is_regular_file(file, ignored))
    throw InputError(name + " is a directory, a pipe or a device. Name a file.");
  const auto mapped = std::make_shared<const MappedFile>(file, name);
  const std::string_view bytes = mapped->bytes();
  if (ends_in({".gz", ".bz2", ".xz", ".zip", ".npz"}))
    throw InputError(name + " is an archive. Unpack it, and name the file that it holds.");
  if (ends_in({".nc", ".h5", ".hdf5", ".mat", ".xls", ".xlsx", ".ods"}))
    throw InputError(name + " has a format that is not read. Save it as CSV or as .npy.");

  const bool is_npy = bytes.substr(0, npy_mark.size()) == npy_mark || ends_in({".npy"});
  const bool is_segy = ends_in({".sgy", ".segy"});
  if (!is_npy && !is_segy && (ends_in({".csv", ".tsv", ".txt"}) || starts_like_text(bytes))) {
    check_grid_bytes(bytes.size(), max_text_bytes, name, " for text. Save it as .npy.");
    return std::make_shared<const Grid>(
        read_text(read_lines(file, "grid", max_text_bytes), name, dim, quantity), quantity, name,
        "Extend the grid or shrink the mesh. A column headed \"depth\" counts downward from 0.");
  }

  check_grid_bytes(bytes.size(), max_binary_bytes, name, ". Cut out the part that the mesh needs.");
  return std::make_shared<const Grid>(
      is_npy    ? read_npy(mapped, name, dim, layout)
      : is_segy ? read_segy(mapped, file, name, dim, layout)
                : read_raw(mapped, name, dim, layout),
      quantity, name,
      "Check Problem/Grid origin, Grid spacing and Grid axes. A negative spacing lets an axis "
      "point down, and n values span n - 1 spacings.");
}

} // namespace wavebound
