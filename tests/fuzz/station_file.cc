// A libFuzzer entry point for the reader of station files:
//
//   clang++ -std=c++17 -g -O1 -fsanitize=fuzzer,address,undefined -Iinclude
//     tests/fuzz/station_file.cc source/base/{columns,text,words}.cc source/input/station_file.cc

#include <wavebound/base/errors.h>
#include <wavebound/base/text.h>
#include <wavebound/input/station_file.h>

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <set>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace wavebound;
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  for (const char *axes : {"x", "xy", "yz", "xyz"})
    try {
      std::set<std::string> names;
      for (const auto &[name, position] :
           parse_station_file(decode_lines(bytes, "input"), "input", axes).stations)
        if ((!name.empty() && !names.insert(name).second) || !std::isfinite(position[0]))
          std::abort();
    } catch (const InputError &) {
    }
  return 0;
}
