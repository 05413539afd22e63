#include "../base/input_testing.h"
#include <wavebound/base/format.h>
#include <wavebound/formula/grid_formats.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

namespace wavebound {
namespace {

using namespace input_testing;

class GridFile : public testing::Test {
protected:
  std::shared_ptr<const Grid> read(const std::string &name, const std::string &bytes,
                                   const GridLayout &layout = {}, const int dim = 2,
                                   const GridQuantity quantity = GridQuantity::sound_speed) const {
    return read_grid(folder.write(name, bytes), dim, layout, quantity);
  }

  testing::AssertionResult refuses(const std::vector<std::string> &parts, const std::string &name,
                                   const std::string &bytes, const GridLayout &layout = {},
                                   const int dim = 2,
                                   const GridQuantity quantity = GridQuantity::sound_speed) const {
    return is_refused([&] { read(name, bytes, layout, dim, quantity); }, parts);
  }

  template <typename Number>
  static std::string pack(const std::vector<Number> &numbers, const bool big_endian = false) {
    std::string bytes;
    for (const Number number : numbers) {
      std::string word(sizeof(number), 0);
      std::memcpy(word.data(), &number, sizeof(number));
      bytes += big_endian ? std::string(word.rbegin(), word.rend()) : word;
    }
    return bytes;
  }

  static std::string npy(const std::string &type, const std::string &shape,
                         const std::string &values, const std::string &fortran = "False") {
    const std::string header = concat("{'descr': '", type, "', 'fortran_order': ", fortran,
                                      ", 'shape': (", shape, "), }  \n");
    return concat("\x93NUMPY\1", '\0', char(header.size()), '\0', header, values);
  }

  /// Traces of three samples of four bytes. A volume has `per_line` of them in each inline.
  static std::string segy(const std::string &samples, const short code, const bool big_endian,
                          const int per_line = 1000) {
    std::string bytes(3600, 0);
    bytes.replace(3220, 2, pack<short>({3}, big_endian));
    bytes.replace(3224, 2, pack<short>({code}, big_endian));
    for (int trace = 0; trace < static_cast<int>(samples.size() / 12); ++trace)
      bytes += std::string(240, 0).replace(188, 4, pack<int>({trace / per_line}, big_endian)) +
               samples.substr(12 * trace, 12);
    return bytes;
  }

  /// The one model of most tests, on x = 0, 0.5 and y = 0, −1, −2.
  void expect_model(const std::shared_ptr<const Grid> &grid) const {
    EXPECT_EQ(grid->value({0.5, -1, 0}), 5);
    EXPECT_EQ(grid->value({0.25, -1.5, 0}), (2 + 3 + 5 + 8) / 4.);
    EXPECT_EQ(grid->fingerprint(), read("model.csv", rows)->fingerprint());
  }

  const std::string rows = "0,0,1\n0,-1,2\n0,-2,3\n0.5,0,4\n0.5,-1,5\n0.5,-2,8\n";
  const std::vector<float> by_columns{1, 2, 3, 4, 5, 8}, by_rows{1, 4, 2, 5, 3, 8};
  const GridLayout raw{{0, 0}, {0.5, -1}, {2, 3}, "x, y", ""};
  const GridLayout unsized{{}, {0.5, -1}, {}, "x, y", ""};
  const std::string specfem = "0 -2 0.5 0\n0.5 1\n2 3\n1 8 0.5 4 7 7\n"
                              "0 -2 3 1.5 7\n0.5 -2 8 4 7\n0 -1 2 1 7\n0.5 -1 5 2.5 7\n"
                              "0 0 1 0.5 7\n0.5 0 4 2 7\n";
  ScratchFolder folder;
};

TEST_F(GridFile, ReproducesATrilinearFunctionOnAnUnevenGridInAnyOrder) {
  const auto f = [](const Point &p) { return 9 + p[0] - 2 * p[1] + p[0] * p[1] * p[2]; };
  std::vector<std::string> lines;
  for (const double x : {0., 0.25, 2.})
    for (const double y : {-1., 0., 0.5, 1.})
      for (const double z : {1., 3.})
        lines.push_back(concat(x, " ", y, " ", z, " ", f({x, y, z}), "\n"));
  std::shuffle(lines.begin(), lines.end(), std::mt19937(1));
  const auto grid =
      read("f.xyz", std::accumulate(lines.begin(), lines.end(), std::string()), {}, 3);
  for (const Point &p : {Point{0.1, -0.3, 1.7}, Point{1.9, 0.6, 3}, Point{2, 1, 1}})
    EXPECT_NEAR(grid->value(p), f(p), 1e-14);
  EXPECT_EQ(grid->value({-1, 2, 5}), f({0, 1, 3}));
}

TEST_F(GridFile, FindsTheExactRangeInABox) {
  const auto grid = read("peak.csv", "0,1\n1,9\n2,5\n3,0.5\n", {}, 1);
  EXPECT_EQ(grid->range({0.5}, {2.5}).upper, 9);
  EXPECT_EQ(grid->range({0.5}, {2.5}).lower, 2.75);
  EXPECT_EQ(grid->range({1.25}, {1.5}).upper, 8);
  EXPECT_EQ(grid->range({-4}, {4}).lower, 0.5);
  const Interval range = read("model.csv", rows)->range({0, -1.5}, {0.25, -0.5});
  EXPECT_EQ(range.lower, 1.5);
  EXPECT_EQ(range.upper, 4.5);
}

TEST_F(GridFile, ReadsTextAsPeopleSaveIt) {
  for (const std::string &bytes : std::vector<std::string>{
           "\xEF\xBB\xBF" + rows, as_utf16("X,Y,Speed\r\n" + rows, true),
           "2024 survey, line 7\n\nx (m),y (m),wave speed (m/s)\n,,\n" + rows + "\n# end",
           rows + "0,-1,2\n", "sep=;\nx;y;c\n0;0;1\n0;-1;2\n0;-2;3\n0,5;0;4\n0,5;-1;5\n0,5;-2;8,0",
           "# z x wave speed\n0 0 1\n-1 0 2\n-2 0 3\n0\t.5\t4\n-1 5D-1 5\n-2 0.5 8",
           "vp,depth,rho,x\n1,0,7,0\n2,1,7,0\n3,2,7,0\n4,0,7,.5\n5,1,7,.5\n8,2,7,.5",
           ",x,y,q\n0,0,0,1\n1,0,-1,2\n2,0,-2,3\n3,.5,0,4\n4,.5,-1,5\n5,.5,-2,8",
           "rock,x,y,c\na,0,0,1\na,0,-1,2\na,0,-2,3\nb,.5,0,4\nb,.5,-1,5\nb,.5,-2,8",
           "0,0,1\n0,-1,2\n0,-2,3\n0.5,0,4\n0.50000001,-1,5\n0.5,-2,8", "# tomo\n" + specfem}) {
    SCOPED_TRACE(bytes);
    expect_model(read("model.dat", bytes));
  }
  EXPECT_NE(read("a.csv", "0,1\n1,2", {}, 1)->fingerprint(),
            read("b.csv", "0,2\n1,1", {}, 1)->fingerprint());
  EXPECT_NE(read("a.csv", "0,1\n1,2", {}, 1)->fingerprint(),
            read("b.csv", "0,1\n2,2", {}, 1)->fingerprint());
}

TEST_F(GridFile, PicksTheQuantityOfATomographyFile) {
  EXPECT_EQ(read("t.xyz", specfem, {}, 2, GridQuantity::shear_speed)->value({0.5, -1}), 2.5);
  EXPECT_EQ(read("t.xyz", specfem, {}, 2, GridQuantity::density)->value({0.5, -1}), 7);
  std::string volume = "0 0 0 1 1 1\n1 1 1\n2 2 2\n10 17 5 5 2 2\n";
  for (int i = 0; i < 8; ++i)
    volume += concat(i % 2, " ", i / 2 % 2, " ", i / 4, " ", 10 + i, " 5 2 90 60\n");
  EXPECT_EQ(read("v.xyz", volume, {}, 3)->value({1, 0, 0.5}), 13);
  EXPECT_TRUE(refuses({"in 3D, but the mesh is in 2D"}, "v.xyz", volume));
  EXPECT_TRUE(refuses({"no attenuation"}, "v.xyz", volume, {}, 3, GridQuantity::attenuation));
  EXPECT_TRUE(refuses({"5 rows", "announces 6"}, "t.xyz", specfem.substr(0, specfem.size() - 12)));
}

TEST_F(GridFile, NamesTheFaultsOfText) {
  EXPECT_TRUE(refuses({"no row for (0, 0)"}, "g.csv", rows.substr(6)));
  EXPECT_TRUE(refuses({"no row for (1, -1)"}, "g.csv", rows + "1,-2,1"));
  EXPECT_TRUE(refuses({"two values at (0, -1)", "lines 2 and 7"}, "g.csv", rows + "0,-1,9"));
  EXPECT_TRUE(refuses({"line 7", "2 columns instead of 3"}, "g.csv", rows + "1,2"));
  EXPECT_TRUE(refuses({"line 1", "\"1.o\""}, "g.csv", "0,1,1.o\n" + rows));
  EXPECT_TRUE(refuses({"line 7", "not a finite"}, "g.csv", rows + "1,1,nan"));
  EXPECT_TRUE(refuses({"3 columns", "3D has 4"}, "g.csv", rows, {}, 3));
  EXPECT_TRUE(refuses({"Head one with \"vp\""}, "g.csv", "x,a,b\n" + rows, {}, 1));
  EXPECT_TRUE(refuses({"group thousands"}, "g.csv", "0;1,500\n1;2,500", {}, 1));
  EXPECT_TRUE(refuses({"from 0 to 0 in y"}, "g.csv", "0,0,1\n1,0,1"));
  EXPECT_TRUE(refuses({"no rows"}, "g.csv", "x,y,c\n"));
  EXPECT_TRUE(refuses({"empty"}, "g.csv", ""));
  EXPECT_TRUE(refuses({"archive"}, "g.npz", "PK"));
  EXPECT_TRUE(is_refused([&] { read_grid(folder.path, 2, {}, {}); }, {"directory"}));
  EXPECT_TRUE(is_refused([&] { read_grid(folder.path / "no", 2, {}, {}); }, {"cannot be opened"}));
}

TEST_F(GridFile, RefusesFilesPastTheLimit) {
  for (const auto &[name, limit] : {std::pair("g.csv", grid_formats::max_text_bytes),
                                    std::pair("g.f32", grid_formats::max_binary_bytes)}) {
    const std::filesystem::path file = folder.write(name, "");
    std::filesystem::resize_file(file, limit + 1);
    EXPECT_TRUE(is_refused([&] { read_grid(file, 2, raw, {}); }, {"larger than the limit"}));
  }
}

TEST_F(GridFile, ReadsEveryBinaryFormat) {
  expect_model(read("m.f32", pack(by_columns), raw));
  expect_model(read("m.vp", pack(by_rows, true), {{}, {0.5, -1}, {2, 3}, "Z,X", "Big-endian"}));
  expect_model(read("m.bin", pack<float>({8, 5, 4, 3, 2, 1}),
                    {{0.5, -2}, {-0.5, 1}, {2, 3}, "xy", "little"}));

  expect_model(read("m.npy", npy("<f4", "2, 3", pack(by_columns)), unsized));
  expect_model(read("m.npy", npy("<f4", "2, 1, 3", pack(by_rows), "True"), raw));
  expect_model(read("m.npy", npy(">f8", "2, 3", pack<double>({1, 2, 3, 4, 5, 8}, true)), raw));
  expect_model(read("m.npy", npy("<i2", "2L, 3L", pack<short>({1, 2, 3, 4, 5, 8})), raw));
}

TEST_F(GridFile, ReadsSegyIfBuiltWithSegyio) {
  if (!WAVEBOUND_WITH_SEGYIO) {
    EXPECT_TRUE(refuses({"without segyio"}, "m.sgy", segy(pack(by_columns), 5, false), unsized));
    return;
  }
  // IBM's float for n/16 · 16 has the bytes 0x41 and 16 n.
  const std::string ibm =
      pack<int>({0x41100000, 0x41200000, 0x41300000, 0x41400000, 0x41500000, 0x41800000}, true);
  expect_model(read("m.sgy", segy(ibm, 1, true), {{}, {0.5, -1}, {}, "", ""}));
  expect_model(read("m.SEGY", segy(pack(by_columns, true), 5, true), raw));
  expect_model(read("m.sgy", segy(pack(by_columns), 5, false), unsized));

  const std::string bytes = pack(by_columns);
  EXPECT_TRUE(refuses({"whole traces"}, "g.sgy", segy(bytes, 5, false) + "?", unsized));
  EXPECT_TRUE(refuses({"format 4"}, "g.sgy", segy(bytes, 4, false), unsized));
}

TEST_F(GridFile, ReadsVolumesInAnyOrderOfAxes) {
  std::vector<float> values(24);
  std::iota(values.begin(), values.end(), 1);
  const GridLayout sized{{}, {1}, {4, 2, 3}, "y, x, z", ""}, bare{{}, {1}, {}, "y, x, z", ""};
  const auto expect_volume = [](const auto &grid) {
    EXPECT_EQ(grid->value({2.5, 0.25, 1}), 1 + 3 * 2.5 + 12 * 0.25 + 1);
  };
  expect_volume(read("v.f32", pack(values), sized, 3));
  expect_volume(read("v.npy", npy("<f4", "2, 4, 3", pack(values)), bare, 3));
  if (!WAVEBOUND_WITH_SEGYIO)
    return;
  expect_volume(read("a.sgy", segy(pack(values, true), 5, true, 4), bare, 3));
  expect_volume(read("b.sgy", segy(pack(values, true), 5, true), sized, 3));
  EXPECT_TRUE(refuses({"Grid size"}, "c.sgy", segy(pack(values, true), 5, true), bare, 3));
}

TEST_F(GridFile, NamesTheFaultsOfBinaryFiles) {
  const std::string bytes = pack(by_columns);
  EXPECT_TRUE(refuses({"20 bytes", "Grid size", "2 × 3"}, "g.f32", bytes.substr(4), raw));
  EXPECT_TRUE(refuses({"float64"}, "g.f32", bytes + bytes, raw));
  EXPECT_TRUE(refuses({"Fortran"}, "g.f32", pack<int>({24}) + bytes + pack<int>({24}), raw));
  EXPECT_TRUE(refuses({"Grid size", "not set"}, "g.f32", bytes, unsized));
  EXPECT_TRUE(refuses({"Grid spacing", "not set"}, "g.f32", bytes));
  EXPECT_TRUE(refuses({"Grid spacing"}, "g.f32", bytes, {{}, {1, 0}, {2, 3}, "xy", ""}));
  EXPECT_TRUE(refuses({"Grid origin", "has 1"}, "g.f32", bytes, {{1}, {1}, {2, 3}, "xy", ""}));
  for (const char *axes : {"", "x, x", "x, y, z"})
    EXPECT_TRUE(refuses({"Grid axes"}, "g.f32", bytes, {{}, {1}, {2, 3}, axes, ""}));
  EXPECT_TRUE(refuses({"little or big"}, "g.f32", bytes, {{}, {1}, {2, 3}, "xy", "native"}));

  // With swapped bytes, these are still positive and finite.
  const std::vector<float> water(6, 1500);
  EXPECT_TRUE(refuses({"Grid byte order = big", "1500"}, "g.f32", pack(water, true), raw));
  EXPECT_TRUE(refuses({"order = little"}, "g.f32", pack(water), {{}, {1}, {2, 3}, "xy", "big"}));

  EXPECT_TRUE(refuses({"3 × 2", "Grid size"}, "g.npy", npy("<f4", "3, 2", bytes), raw));
  EXPECT_TRUE(refuses({"copied whole"}, "g.npy", npy("<f4", "3, 3", bytes), unsized));
  EXPECT_TRUE(refuses({"1 axes"}, "g.npy", npy("<f4", "6,", bytes), unsized));
  EXPECT_TRUE(refuses({"astype"}, "g.npy", npy("|O", "2, 3", bytes), unsized));
}

TEST_F(GridFile, RefusesValuesThatNoMediumHas) {
  for (const float bad : {0.F, -999.F, INFINITY, NAN})
    EXPECT_TRUE(refuses({concat("value ", bad, " at (0.5, -1)"), "positive"}, "g.f32",
                        pack<float>({1, 2, 3, 4, bad, 8}), raw));
  EXPECT_EQ(read("a.csv", "0,0\n1,2", {}, 1, GridQuantity::attenuation)->value({0.5}), 1);
  EXPECT_TRUE(refuses({"not negative"}, "a.csv", "0,-1\n1,2", {}, 1, GridQuantity::attenuation));
}

TEST_F(GridFile, MustCoverTheMesh) {
  const auto grid = read("m.f32", pack(by_columns), raw);
  EXPECT_NO_THROW(grid->check_covers({0, -2.000001}, {0.5, 0}));
  EXPECT_TRUE(is_refused(
      [&] {
        grid->check_covers({0, -2}, {0.501, 0});
      },
      {"in x it reaches from 0 to 0.5", "0 to 0.501", "Grid origin"}));
  EXPECT_TRUE(is_refused([&] { grid->check_covers({0, 0}, {0.5, 2}); }, {"the other way"}));
  EXPECT_TRUE(is_refused([&] { grid->check_covers({0, -2000}, {500, 0}); }, {"units"}));
}

TEST_F(GridFile, KeepsOnlyTheUsedPartOfABinaryGridInMemory) {
  const auto resident_kilobytes = [] {
    std::ifstream maps("/proc/self/smaps");
    std::string word;
    while (maps >> word && word.find("large.f32") == word.npos) {
    }
    while (maps >> word && word != "Rss:") {
    }
    int kilobytes = -1;
    maps >> kilobytes;
    return kilobytes;
  };
  const auto grid = read("large.f32", pack(std::vector<float>(1 << 20, 1500)),
                         {{}, {1}, {1 << 10, 1 << 10}, "x, y", ""});
  EXPECT_EQ(resident_kilobytes(), 0);
  EXPECT_EQ(grid->value({3.5, 7.5}), 1500);
  EXPECT_GT(resident_kilobytes(), 0);
  EXPECT_LT(resident_kilobytes(), 4096);
}

TEST_F(GridFile, SurvivesDamagedFiles) {
  std::vector files{std::pair("g.csv", "x,y,c\n" + rows), std::pair("g.xyz", specfem),
                    std::pair("g.npy", npy("<f4", "2, 3", pack(by_columns)))};
  if (WAVEBOUND_WITH_SEGYIO)
    files.emplace_back("g.sgy", segy(pack(by_columns), 5, false));
  for (const auto &file : files)
    mutate(file.second, 300, [&](const std::string &bytes) {
      EXPECT_GT(read(file.first, bytes, unsized)->range({-9, -9}, {9, 9}).lower, 0);
    });
}

} // namespace
} // namespace wavebound
