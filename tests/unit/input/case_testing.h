#pragma once

#include "../base/input_testing.h"
#include <wavebound/input/parameter_listing.h>
#include <wavebound/input/read_case.h>

namespace wavebound::input_testing {

/// Four triangles around the centre of the unit square.
///
/// Regions: 1 "layer:1" (two cells), 2 "grès, fin" (two cells), 3 "all" (every cell).
/// Boundaries: 11 "free surface" (top), 12 (left), 13 "outer" (top and right).
constexpr const char *labelled_square = R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
5
1 11 "free surface"
1 13 "outer"
2 1 "layer:1"
2 2 "grès, fin"
2 3 "all"
$EndPhysicalNames
$Nodes
5
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
5 0.5 0.5 0
$EndNodes
$Elements
12
1 1 2 11 1 3 4
2 1 2 13 1 3 4
3 1 2 13 2 2 3
4 1 2 12 3 4 1
5 2 2 1 1 1 2 5
6 2 2 1 1 2 3 5
7 2 2 2 2 3 4 5
8 2 2 2 2 4 1 5
9 2 2 3 1 1 2 5
10 2 2 3 1 2 3 5
11 2 2 3 2 3 4 5
12 2 2 3 2 4 1 5
$EndElements
)";

using Strings = std::vector<std::string>;

/// Reads cases from a scratch folder that also holds square.msh.
class CaseTest : public testing::Test {
protected:
  [[nodiscard]] Case read(const Strings &overrides = {}) const {
    return read_case(folder.write("case.prm", text), overrides);
  }

  [[nodiscard]] testing::AssertionResult refuses(const Strings &overrides,
                                                 const Strings &parts) const {
    return is_refused([&] { return read(overrides); }, parts);
  }

  ScratchFolder folder;
  std::filesystem::path mesh_file = folder.write("square.msh", labelled_square);
  std::string text = "subsection Problem\n"
                     "  set Final time = 2.5\n"
                     "end\n"
                     "subsection Source\n"
                     "  set Wavelet = t^4\n"
                     "  set Shape = 1 + x\n"
                     "end\n";
};

} // namespace wavebound::input_testing
