#include <wavebound/app/known_constants.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/output/files.h>
#include <wavebound/output/lock_file.h>

#include <fstream>
#include <iomanip>
#include <numeric>

namespace wavebound {

namespace {

/// Raise this when the constant of a space changes, so that stored ones are computed again.
constexpr int constant_revision = 1;

/// The cells' hashes are added up, so it is the same for any partition.
std::uint64_t fingerprint_of(const Space &space) {
  const CellType &type = space.cell_type();
  std::uint64_t sum = 0;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    std::uint64_t hash = space.cell_class(cell).hash();
    for (const double coordinate : space.cell(cell).corners[0])
      hash = mix_real(hash, coordinate);
    for (int face = 0; face < type.n_faces(); ++face) {
      const auto condition = space.condition(cell, face);
      hash = mix(hash, condition ? 1 + static_cast<int>(*condition) : 0);
    }
    sum += hash;
  }
  const auto sums = space.communicator().gather_all(std::vector{sum});
  return mix(std::accumulate(sums.begin(), sums.end(), std::uint64_t{0}),
             ListHash()(std::array{constant_revision, type.dim, type.n_corners(),
                                   space.element().degree(), space.is_lumped() ? 1 : 0}));
}

std::string name_of_constant(const std::uint64_t key, const char *extension) {
  return concat("constant-", std::hex, std::setfill('0'), std::setw(16), key, extension);
}

} // namespace

KnownConstants::KnownConstants(std::optional<std::filesystem::path> shared_directory)
    : directory(std::move(shared_directory)) {}

double KnownConstants::get(const Space &space, const double tolerance,
                           const std::function<double()> &compute) {
  const Communicator &comm = space.communicator();
  const std::uint64_t key = mix_real(fingerprint_of(space), tolerance);
  if (const auto known = constants.find(key); known != constants.end())
    return known->second;
  if (!directory)
    return constants[key] = compute();

  double stored = 0;
  comm.on_root([&] { stored = read(key).value_or(0); });
  double constant = comm.max(stored);
  if (constant == 0) {
    constant = compute();
    comm.on_root([&] { write(key, constant); });
  }
  return constants[key] = constant;
}

// A file holds the constant, and a checksum that ties it to the key.
std::optional<double> KnownConstants::read(const std::uint64_t key) const {
  std::ifstream file(*directory / name_of_constant(key, ".txt"));
  double constant = 0;
  std::uint64_t checksum = 0;
  file >> constant >> checksum;
  return file && checksum == mix_real(key, constant) ? std::optional(constant) : std::nullopt;
}

void KnownConstants::write(const std::uint64_t key, const double constant) const {
  std::error_code error;
  std::filesystem::create_directories(*directory, error);
  if (error)
    throw RunError(concat("Estimator/Constant directory: cannot create ", directory->string(), " (",
                          error.message(), ")."));
  // Whoever holds the lock is writing the same number.
  if (LockFile lock; lock.acquire(*directory / name_of_constant(key, ".lock")))
    replace_file(*directory / name_of_constant(key, ".txt"),
                 concat(std::setprecision(17), constant, " ", mix_real(key, constant), "\n"));
}

} // namespace wavebound
