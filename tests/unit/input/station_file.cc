#include "../base/input_testing.h"
#include <wavebound/base/text.h>
#include <wavebound/input/station_file.h>

namespace wavebound {
namespace {

using namespace input_testing;

std::vector<Station> parse_stations(const std::string &bytes, const std::string &axes = "xy") {
  return parse_station_file(decode_lines(bytes, "s.csv"), "s.csv", axes).stations;
}

TEST(StationFile, ReadsFilesAsPeopleSaveThem) {
  for (const std::string &bytes : std::vector<std::string>{
           "name,x,y\nA1,1.5,2\nB#2,3,-4", "NAME;X;Y\r\nA1;1,5;2\r\n;;\r\nB#2;3;-4\r\n",
           "Survey 12 2024\n\ny (m)\tx (m)\tStation\n2\t1,5\tA1\n-4\t3\tB#2",
           ",name,x,z,owner\n0,A1,1.5,2,\n1,\"B#2\",3,-4,me", "name,x,y,z\nA1,1.5,2,0\nB#2,3,-4,0",
           "Line 7\nA1 WB 1.5 2 0 0\nB#2 WB 3 -4 0.0 0.0 # last", "A1, 1.5, 2\nB#2, 3, -4",
           "# name y x\nA1 2 1.5\nB#2 -4 3", as_utf16("name,x,y\nA1,1.5,2\nB#2,3,-4", false)}) {
    SCOPED_TRACE(bytes);
    const std::vector<Station> stations = parse_stations(bytes);
    ASSERT_EQ(stations.size(), 2U);
    EXPECT_EQ(stations[0].name + stations[1].name, "A1B#2");
    EXPECT_EQ(stations[0].position, (Point{1.5, 2, 0}));
    EXPECT_EQ(stations[1].position, (Point{3, -4, 0}));
  }
}

TEST(StationFile, SpecfemGivesLatitudeFirstAndABurial) {
  const std::vector<Station> stations = parse_stations("A N1 20 10 5 2\nA N2 0 0 0 7", "xyz");
  EXPECT_EQ(stations.at(0).position, (Point{10, 20, 3}));
  EXPECT_EQ(stations.at(1).name, "N2.A");
}

TEST(StationFile, RefusesFaultsWithTheirLine) {
  for (const auto &[bytes, parts] : std::vector<std::pair<std::string, std::vector<std::string>>>{
           {"name,x,y\nA,1,2\nA,3,4", {"line 3", "twice"}},
           {"name,x,y\nA,1,\nB,3,4", {"line 2", "finite"}},
           {"name,x,y\nA,1,5,2,5", {"line 2", "decimal commas"}},
           {"name,x,y,z\nA,1,0,2\nB,3,0,4", {"line 3", "differ in z"}},
           {"A,1,n/a\nB,3,4", {"line 1", "neither"}},
           {"A WB 1 2 0 5", {"line 1", "burial"}},
           {"name,x,y", {"no station"}},
           {"1 2 3\n4 5 6", {"name,x,y"}}})
    EXPECT_TRUE(is_refused([&text = bytes] { parse_stations(text); }, parts)) << bytes;
}

TEST(StationFile, SurvivesMutations) {
  mutate("title\n\"name\";x (m);y\nA;1,5;2\n# note\nB;3;4\n", 1000,
         [](const std::string &bytes) { ASSERT_FALSE(parse_stations(bytes).empty()); });
}

} // namespace
} // namespace wavebound
