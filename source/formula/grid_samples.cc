#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/grid_samples.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

namespace wavebound {
namespace {

template <typename Real, typename Word>
double real_from_bits(const Word bits) {
  Real real = 0;
  std::memcpy(&real, &bits, sizeof(real));
  return real;
}

} // namespace

MappedFile::MappedFile(const std::filesystem::path &file, const std::string &name) {
  const int descriptor = open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0)
    throw InputError(
        concat(name, " cannot be opened: ", std::strerror(errno), ". Check the path."));
  size = std::max<off_t>(lseek(descriptor, 0, SEEK_END), 0);
  start = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
  const int error = errno;
  close(descriptor);
  if (size == 0)
    throw InputError(name + " is empty. Check that it was saved.");
  if (start == MAP_FAILED)
    throw InputError(concat(name, " cannot be mapped into memory: ", std::strerror(error),
                            ". Copy it to another file system, or raise \"ulimit -v\"."));
}

MappedFile::~MappedFile() {
  munmap(start, size);
}

void MappedFile::release_pages() const {
  madvise(start, size, MADV_DONTNEED);
}

double SampleFormat::decode(const char *bytes) const {
  std::uint64_t bits = 0;
  for (int i = 0; i < size; ++i)
    bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? i : size - 1 - i]);

  if (kind == Kind::ieee_float)
    return size == 4 ? real_from_bits<float>(static_cast<std::uint32_t>(bits))
                     : real_from_bits<double>(bits);
  if (kind == Kind::ibm_float) {
    // A sign, seven bits of a power of 16 in excess of 64, and a fraction of 24 bits.
    const int exponent = static_cast<int>(bits >> 24 & 0x7F) - 64;
    const double magnitude = std::ldexp(static_cast<double>(bits & 0xFFFFFF), 4 * exponent - 24);
    return bits >> 31 != 0 ? -magnitude : magnitude;
  }
  if (kind == Kind::unsigned_integer)
    return static_cast<double>(bits);
  const std::uint64_t sign = std::uint64_t(1) << (8 * size - 1);
  return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
}

Point GridSamples::position(const GridIndex &index) const {
  Point point{};
  for (int d = 0; d < dim(); ++d)
    point[d] = nodes[d][index[d]];
  return point;
}

double GridSamples::operator[](const GridIndex &index) const {
  std::ptrdiff_t byte = offset;
  for (int d = 0; d < 3; ++d)
    byte += static_cast<std::ptrdiff_t>(index[d]) * strides[d];
  return file ? format.decode(file->bytes().data() + byte) : values[byte / sizeof(double)];
}

void GridSamples::for_each(const std::function<void(const GridIndex &, double)> &visit) const {
  std::array<int, 3> axes{0, 1, 2};
  std::sort(axes.begin(), axes.end(),
            [&](const int a, const int b) { return std::abs(strides[a]) > std::abs(strides[b]); });
  const auto [slow, middle, fast] = axes;
  GridIndex count{1, 1, 1};
  for (int d = 0; d < dim(); ++d)
    count[d] = nodes[d].size();

  constexpr std::size_t values_between_releases = 1 << 18;
  std::size_t visited = 0;
  GridIndex index{};
  for (index[slow] = 0; index[slow] < count[slow]; ++index[slow])
    for (index[middle] = 0; index[middle] < count[middle]; ++index[middle])
      for (index[fast] = 0; index[fast] < count[fast]; ++index[fast]) {
        visit(index, (*this)[index]);
        if (file && ++visited % values_between_releases == 0)
          file->release_pages();
      }
  if (file)
    file->release_pages();
}

} // namespace wavebound
