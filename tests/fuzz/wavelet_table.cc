// A libFuzzer entry point for the table reader and the spline through its rows:
//
//   clang++ -std=c++17 -g -O1 -fsanitize=fuzzer,address,undefined -Iinclude
//     tests/fuzz/wavelet_table.cc source/base/{columns,text,words}.cc
//     source/formula/{interval_arithmetic,spline,table_header,wavelet_table}.cc

#include <wavebound/base/errors.h>
#include <wavebound/base/text.h>
#include <wavebound/formula/spline.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace wavebound;
  try {
    const std::string_view bytes(reinterpret_cast<const char *>(data), size);
    const WaveletTable table = parse_wavelet_table(decode_lines(bytes, "input"), "input");
    const Spline spline(table);
    const Interval range = spline.enclose({table.times.front(), table.times.back()}).range;
    for (const double time : table.times)
      if (const double value = spline.value(time);
          !std::isfinite(value) || value < range.lower || value > range.upper)
        std::abort();
  } catch (const InputError &) {
  }
  return 0;
}
