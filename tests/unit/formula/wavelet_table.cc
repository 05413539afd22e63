#include "../base/input_testing.h"
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/formula/expression.h>
#include <wavebound/formula/wavelet_table.h>

#include <cmath>
#include <iomanip>

namespace wavebound {
namespace {

using namespace input_testing;

WaveletTable parse_table(const std::string &bytes) {
  return parse_wavelet_table(decode_lines(bytes, "w.csv"), "w.csv");
}

TEST(WaveletTable, ReadsFilesAsPeopleSaveThem) {
  for (const std::string &bytes : std::vector<std::string>{
           "0 1\n0.5 -2.25\n1 300",
           "0,1\n0.5,-2.25\n1,300\n",
           "0, 1\r\n0.5 , -2.25\r\n1, 300",
           "0\t1\r0,5\t-2,25\r1\t300",
           "sep=;\nZeit;Wert\n0;1;\n0,5;-2,25;\n;;\n1;3,0E+02;",
           "\"t\",\"f, in N\"\n\"0\",\"1\"\n\"0,5\",\"-2,25\"\n\"1\",\"300\"",
           "Shot 12, 2024-05-01\n\ntime (s)  force\n# note\n0 1 # start\n\n% more\n.5 −2.25\n1 300",
           "  0.0D+00  1.0D+00\n  5.0D-01 -2.25d0\n  1.0D+00 +3.0E+02",
           ",time,amplitude\n0,0,1\n1,0.5,-2.25\n2,1,300",
           "# force (N)  time (s)\n1 0\n-2.25 0.5\n300 1",
           "n;Amplitude;phase;Time\n1;1;7;0\n2;-2,25;7;0,5\n3;300;7;1",
           "25 Hz\nt,f\n0,1\n0.5,-2.25\n1,300",
           "0.7 Hz Ricker pulse\n0 1\n0.5 -0.225+001\n1 300",
           "note,value,,time\nok,1,0,0\n,-2.25,1,0.5\nok,300,2,1",
           "# dt = 0.5\n0 1\n1 -2.25\n2 300",
           "dt = 0.5\n1\n-2.25\n300",
           "# Sampling rate: 2 Hz\nforce\n1\n-2.25\n300",
           "TIMESERIES A, 3 samples, 2 sps, 1970-01-01T00:00:00, SLIST, FLOAT, \n1\t-2.25\n300",
           "TIMESERIES A, 3 samples, 2 sps, d, TSPAIR, FLOAT, \nT00 1\nT00.5 -2.25\nT01 300",
           "DELTA: 5.0e-01\nLENGTH: 3\nSTATION: A\n1 -2.25\n300",
           ",0,1,\n,0.5,-2.25,\n,1,300,",
           as_utf16("t\tf\r\n0\t1\r\n0.5\t-2.25\r\n1\t300\r\n", false)}) {
    SCOPED_TRACE(bytes);
    const WaveletTable table = parse_table(bytes);
    EXPECT_EQ(table.times, (std::vector<double>{0, 0.5, 1}));
    EXPECT_EQ(table.values, (std::vector<double>{1, -2.25, 300}));
  }
}

TEST(WaveletTable, RefusesFaultsWithTheirLine) {
  for (const auto &[bytes, parts] : std::vector<std::pair<std::string, std::vector<std::string>>>{
           {"0 0\n2 1\n1 0", {"line 3", "Sort"}},
           {"0 0\n1 1\n1 0", {"line 3", "repeated"}},
           {"t f\n0 NaN\n1 0\n2 0", {"line 2", "finite"}},
           {"0 0\n1 1e999", {"line 2", "finite"}},
           {"0;#N/A\n1;0\n2;0", {"line 1", "two columns"}},
           {"0;0\n#DIV/0!;1\n2;0", {"line 2", "#DIV/0!"}},
           {"t,f\nn/a,0\n1,1\n2,0", {"line 2", "n/a"}},
           {"0,0,0,5\n0,5,1,0", {"line 1", "4 numbers"}},
           {"0 0 0\n1 1 1", {"line 1", "3 numbers"}},
           {"0;0\n1;1,250", {"line 2", "thousands"}},
           {"0.5;0\n1;1,25", {"line 2", "one decimal mark"}},
           {"0.1s 0\n1 1\n2 0", {"line 1", "0.1s"}},
           {"0 0\n1 1\ntotal 1", {"line 3", "total"}},
           {"0.5\n1\n2", {"one column", "sampling interval"}},
           {"t,a,b\n0,5,3\n1,2,4", {"line 2", "Name the columns"}},
           {"TIMESERIES A, 4 samples, 2 sps, d, SLIST\n1 2 3", {"announces 4"}},
           {"t f\n0 1", {"fewer than two"}}})
    EXPECT_TRUE(is_refused([&text = bytes] { parse_table(text); }, parts)) << bytes;
}

TEST(WaveletTable, SurvivesMutations) {
  mutate("\"t\";f\n# note\n0;1\n0,5;-2,5e1\n1;3\n2 4\n3,5\n", 3000, [](const std::string &bytes) {
    const WaveletTable table = parse_table(bytes);
    ASSERT_EQ(table.times.size(), table.values.size());
    for (std::size_t i = 1; i < table.times.size(); ++i)
      ASSERT_TRUE(table.times[i] > table.times[i - 1] && std::isfinite(table.values[i]));
  });
}

class TableWavelet : public testing::Test {
protected:
  Expression make(const std::string &bytes, const std::string &text = "table(w.csv)") const {
    folder.write("w.csv", bytes);
    return {text, {0, true, folder.path}};
  }

  static Enclosure enclose(const Expression &f, const double from, const double to) {
    return f.enclose({{{}, {}, {}, {from, to}}});
  }

  ScratchFolder folder;
};

TEST_F(TableWavelet, IsTheNaturalSplineAndZeroOutside) {
  // By symmetry the first piece is 3s/2 − s³/2, with s = t − 1.
  const Expression f = make("1 0\n2 1\n3 0", "2 * table('w.csv')");
  EXPECT_DOUBLE_EQ(f.value({}, 1.5), 2 * 0.6875);
  EXPECT_DOUBLE_EQ(f.derivative(Variable::t).derivative(Variable::t).value({}, 2), -6);
  EXPECT_EQ(f.value({}, 0.99), 0);
  EXPECT_EQ(f.value({}, 3.01), 0);
}

TEST_F(TableWavelet, ApproximatesASineOnUnevenKnots) {
  std::string rows;
  for (int i = 0; i <= 50; ++i) {
    const double t = M_PI * i * (i + 50) / 5000;
    rows += concat(std::setprecision(17), t, " ", std::sin(t), "\n");
  }
  const Expression f = make(rows), f_tt = f.derivative(Variable::t).derivative(Variable::t);
  // Hall and Meyer: the errors are at most 5h⁴/384 and 3h²/8, with h < 0.1.
  for (double t = 0; t < M_PI; t += 0.013) {
    EXPECT_NEAR(f.value({}, t), std::sin(t), 1.4e-6);
    EXPECT_NEAR(f_tt.value({}, t), -std::sin(t), 3.8e-3);
  }
}

TEST_F(TableWavelet, EnclosureHoldsTheOvershootAndIsTight) {
  const Expression f = make("0 1\n0.1 -1\n1 2\n1.2 0\n3 0.5");
  std::mt19937 random(2);
  std::uniform_real_distribution<double> time(-0.5, 3.5);
  for (int run = 0; run < 100; ++run) {
    const double from = time(random), to = from + std::abs(time(random));
    double low = f.value({}, from), high = low;
    for (int i = 0; i <= 4000; ++i) {
      const double value = f.value({}, from + (to - from) * i / 4000);
      low = std::min(low, value), high = std::max(high, value);
    }
    const Interval range = enclose(f, from, to).range;
    EXPECT_TRUE(range.lower <= low + 1e-13 && range.lower > low - 0.03);
    EXPECT_TRUE(range.upper >= high - 1e-13 && range.upper < high + 0.03);
  }
}

TEST_F(TableWavelet, RoughnessCountsKnotsAndSeesTheJumps) {
  const Expression f = make("0 1\n1 0\n2 3\n3 0\n4 1\n5 1");
  EXPECT_EQ(enclose(f, 0, 1).roughness, 0);
  EXPECT_GT(enclose(f, 0.5, 3.5).roughness, 1);
  EXPECT_TRUE(std::isinf(enclose(f, 4.9, 5.1).roughness));
  EXPECT_EQ(enclose(f, 5, 100).roughness, 0);
}

TEST_F(TableWavelet, FingerprintFollowsTheContent) {
  const std::uint64_t first = make("0 0\n1 1").fingerprint();
  folder.write("other (1).txt", "t;f\n0;0\n1,0;1");
  EXPECT_EQ(make("0 0\n1 2", "table( other (1).txt )").fingerprint(), first);
  EXPECT_NE(make("0 0\n1 2").fingerprint(), first);
}

} // namespace
} // namespace wavebound
