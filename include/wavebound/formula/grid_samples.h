#pragma once

#include <wavebound/base/point.h>

#include <array>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace wavebound {

/// A file as read-only memory. Only the pages that are touched take up room.
class MappedFile {
public:
  /// Throws an InputError, in which `name` stands for the file.
  MappedFile(const std::filesystem::path &file, const std::string &name);
  MappedFile(const MappedFile &) = delete;
  MappedFile &operator=(const MappedFile &) = delete;
  ~MappedFile();

  std::string_view bytes() const { return {static_cast<const char *>(start), size}; }

  /// Gives back the pages that were touched. They can be read again.
  void release_pages() const;

private:
  void *start = nullptr;
  std::size_t size = 0;
};

/// How one value is stored.
struct SampleFormat {
  enum class Kind { ieee_float, ibm_float, signed_integer, unsigned_integer };

  double decode(const char *bytes) const;

  Kind kind = Kind::ieee_float;
  int size = 4;
  bool big_endian = false;
};

using GridIndex = std::array<std::size_t, 3>;

/// The values at the nodes of a tensor grid, in memory or in a file.
struct GridSamples {
  int dim() const { return static_cast<int>(nodes.size()); }
  Point position(const GridIndex &index) const;
  double operator[](const GridIndex &index) const;

  /// Visits all values in the order of storage, with little of a file in memory at any time.
  void for_each(const std::function<void(const GridIndex &, double)> &visit) const;

  /// The rising coordinates along each axis.
  std::vector<std::vector<double>> nodes;

  /// The value of an index starts at byte offset + Σ index[d] strides[d].
  std::ptrdiff_t offset = 0;
  std::array<std::ptrdiff_t, 3> strides{};

  /// Either the file holds the values in this format, or the vector holds them.
  std::shared_ptr<const MappedFile> file;
  SampleFormat format;
  std::vector<double> values;
};

} // namespace wavebound
