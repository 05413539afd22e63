// A libFuzzer entry point for the readers of grids:
//
//   clang++ -std=c++17 -g -O1 -fsanitize=fuzzer,address,undefined -Iinclude
//     tests/fuzz/grid_file.cc source/base/{columns,text,words}.cc source/formula/grid*.cc -lsegyio

#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/grid.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <unistd.h>

/// Any file is either refused with an InputError, or gives positive and finite values.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace wavebound;
  const std::array<GridLayout, 3> layouts{{{{}, {1}, {static_cast<int>(size / 4)}, "", "big"},
                                           {{}, {1, -1}, {}, "y, x", ""},
                                           {{}, {1}, {}, "x, y, z", ""}}};
  for (const char *ending : {".dat", ".sgy"}) {
    const std::filesystem::path file =
        std::filesystem::temp_directory_path() / concat("fuzzed-grid-", getpid(), ending);
    std::ofstream(file, std::ios::binary).write(reinterpret_cast<const char *>(data), size);
    for (int dim = 1; dim <= 3; ++dim)
      try {
        const auto grid = read_grid(file, dim, layouts[dim - 1], GridQuantity::sound_speed);
        const auto [least, largest] = grid->range({-1e308, -1e308, -1e308}, {1e308, 1e308, 1e308});
        const double value = grid->value({0.3, -0.4, 0.5});
        if (!(0 < least && least <= value && value <= largest && std::isfinite(largest)))
          std::abort();
      } catch (const InputError &) {
      }
    std::filesystem::remove(file);
  }
  return 0;
}
