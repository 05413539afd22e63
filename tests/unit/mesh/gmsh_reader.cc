#include "test_meshes.h"

#include <boost/algorithm/string/replace.hpp>

#include <random>

namespace wavebound::test_meshes {
namespace {

using boost::replace_all_copy;
using boost::replace_first_copy;

constexpr std::array variants{"ascii41",  "ascii22", "binary41",
                              "binary22", "order2",  "partitioned"};

/// See two_layers.geo.
void expect_two_layers(const CoarseMesh &mesh) {
  expect_near(region_volumes(mesh), {{{1, 3}, 1}, {{3, 70000}, 1}});
  Measures areas{{{11, 12}, 1}, {{12}, 1}};
  if (mesh.type.dim > 1)
    areas[{}] = 4 * (mesh.type.dim - 1);
  expect_near(boundary_areas(mesh), areas);
  EXPECT_EQ(names(mesh.regions), (Names{{1, "grès: layer 1"}, {3, "all"}, {70000, ""}}));
  EXPECT_EQ(names(mesh.boundary_parts), (Names{{11, "start"}, {12, "ends"}}));
  EXPECT_EQ(mesh.vertices.size(), 5U << (mesh.type.dim - 1));
}

/// MSH 2.2 with one element, whose nodes are numbered 1000, 1007 and so on.
std::string one_element(const int type_number, const std::vector<Point> &nodes) {
  std::ostringstream text;
  text << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" << nodes.size() << '\n';
  for (std::size_t i = 0; i < nodes.size(); ++i)
    text << 1000 + 7 * i << ' ' << nodes[i][0] << ' ' << nodes[i][1] << ' ' << nodes[i][2] << '\n';
  text << "$EndNodes\n$Elements\n1\n42 " << type_number << " 0";
  for (std::size_t i = 0; i < nodes.size(); ++i)
    text << ' ' << 1000 + 7 * i;
  return text.str() + "\n$EndElements\n";
}

const std::string one_triangle = one_element(2, {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}});

class GmshReader : public testing::TestWithParam<CellType> {
protected:
  const CellType type = GetParam();
  const std::string clean = data_file(type, "ascii41");
};
INSTANTIATE_TEST_SUITE_P(Mesh, GmshReader, all_types, type_name);

TEST_P(GmshReader, ReadsEveryFormatOfGmsh) {
  for (const char *variant : variants) {
    SCOPED_TRACE(variant);
    const CoarseMesh mesh = read_gmsh(data_path(type, variant));
    EXPECT_STREQ(mesh.type.plural_name(), type.plural_name());
    expect_two_layers(mesh);
    expect_valid(mesh);
  }
}

TEST_P(GmshReader, ReadsWhatEditorsAndOtherToolsMakeOfAFile) {
  for (const char *variant : {"ascii41", "ascii22"}) {
    const std::string text = data_file(type, variant);
    const std::string comment = "$Comments\n$Nodes $EndNodes 1\n$EndComments\n";
    for (const std::string &edited :
         {"\xEF\xBB\xBF" + text, replace_all_copy(text, "\n", "\r\n"),
          replace_all_copy(text, "\n", " \t\n\n"), replace_all_copy(text, "è", "\xE8"),
          std::string(comment).append(text).append(comment), text.substr(0, text.size() - 1)})
      expect_identical(parse_gmsh(edited, "test.msh"), parse_gmsh(text, "test.msh"));
  }
}

TEST_P(GmshReader, RefusesEveryTruncatedFile) {
  for (const char *variant : {"ascii41", "ascii22", "binary41", "binary22"}) {
    const std::string text = data_file(type, variant);
    for (std::size_t length = 4; length + 1 < text.size(); length += 5)
      ASSERT_TRUE(says(verdict(text.substr(0, length)), "truncated")) << variant << ' ' << length;
  }
}

TEST_P(GmshReader, RefusesCountsBeyondTheSizeOfTheFile) {
  EXPECT_TRUE(says(verdict(replace_first_copy(clean, "$Nodes\n", "$Nodes\n1 1000000000000 ")),
                   "1000000000000 entries are announced"));
}

TEST_P(GmshReader, RefusesPeriodicMeshes) {
  EXPECT_TRUE(says(verdict(clean + "$Periodic\n1\n0 2 1\n0\n1\n2 1\n$EndPeriodic\n"), "periodic"));
  EXPECT_EQ(verdict(clean + "$Periodic\n0\n$EndPeriodic\n"), "accepted");
}

TEST_P(GmshReader, KeepsTheNodesOfCurvedCells) {
  const std::string text = data_file(type, "order2");
  const std::size_t edge_node = std::min(text.find("\n0.25"), text.find("\n0.2499"));
  ASSERT_NE(edge_node, std::string::npos);
  const std::size_t line_end = text.find('\n', edge_node + 1);
  Point node{};
  std::istringstream(text.substr(edge_node)) >> node[0] >> node[1] >> node[2];
  const std::string bent = text.substr(0, edge_node) + "\n0.25 " + std::to_string(node[1] - 0.01) +
                           " " + std::to_string(node[2]) + text.substr(line_end);
  EXPECT_TRUE(parse_gmsh(text, "test.msh").curved_nodes.empty());
  if (type.dim == 1)
    EXPECT_TRUE(says(verdict(bent), "is curved"));
  else
    EXPECT_FALSE(parse_gmsh(bent, "test.msh").curved_nodes.empty());
}

TEST_P(GmshReader, RefusesAFileWithOnlyTheBoundary) {
  // The cells of a box are one block, and the first.
  const CoarseMesh mesh = grid(type, 1);
  std::istringstream lines(to_gmsh(mesh));
  std::string text;
  std::string row;
  while (std::getline(lines, row) && row != "$Elements")
    text += row + '\n';
  for (std::size_t i = 0; i < 2 + mesh.cells.size(); ++i)
    std::getline(lines, row);
  text += "$Elements\n" + std::to_string(2 * type.dim) + ' ' +
          std::to_string(mesh.boundary_faces.size()) + " 1 99\n";
  text.append(std::istreambuf_iterator<char>(lines), {});
  EXPECT_TRUE(says(verdict(text), "no cells"));
}

TEST_P(GmshReader, RefusesMixedCellTypes) {
  if (type.dim == 1)
    return;
  const char *const other = type.dim == 3  ? "6 0 1 2 3 4 5 6"
                            : type.simplex ? "3 0 1 2 3 4"
                                           : "2 0 1 2 3";
  const std::string section = "$Elements\n1\n999 " + std::string(other) + "\n$EndElements\n";
  const std::string message = verdict(data_file(type, "ascii22") + section);
  EXPECT_TRUE(says(message, "mixes"));
  EXPECT_TRUE(says(message, "element 999"));
}

TEST_P(GmshReader, AnswersMutatedFilesWithAMeshOrAnInputError) {
  std::mt19937 random(2024);
  const std::array<std::string, 8> words{"0", "1", "-1", " ", "nan", "1e308", "4294967296", "$"};
  for (const char *variant : variants) {
    const std::string original = data_file(type, variant);
    for (int trial = 0; trial < 300; ++trial) {
      std::string text = original;
      const std::size_t place = random() % text.size();
      if (trial % 3 == 0)
        text[place] = static_cast<char>(random());
      else
        text.replace(place, trial % 3, words[random() % words.size()]);
      if (verdict(text) == "accepted")
        expect_valid(parse_gmsh(text, "test.msh"));
    }
  }
}

TEST(GmshFile, MayHaveGapsInNodeNumbersAndNoGroups) {
  const CoarseMesh mesh = parse_gmsh(one_triangle, "test.msh");
  expect_near(region_volumes(mesh), {{{}, 0.5}});
  expect_near(boundary_areas(mesh), {{{}, 2 + std::sqrt(2)}});
  EXPECT_TRUE(mesh.regions.groups.empty());
}

TEST(GmshFile, MayBeBigEndian) {
  const auto integers = [](const std::vector<char> &values) {
    std::string bytes;
    for (const char value : values)
      bytes += std::string(3, '\0') + value;
    return bytes;
  };
  const std::string zero(8, '\0');
  const std::string two = '\x40' + zero.substr(1);
  const std::string text = "$MeshFormat\n2.2 1 8\n" + integers({1}) + "\n$EndMeshFormat\n" +
                           "$Nodes\n2\n" + integers({1}) + zero + zero + zero + integers({2}) +
                           two + zero + zero + "\n$EndNodes\n$Elements\n1\n" +
                           integers({1, 1, 1, 1, 5, 1, 2}) + "\n$EndElements\n";
  expect_near(region_volumes(parse_gmsh(text, "test.msh")), {{{5}, 2}});
}

TEST(GmshFile, FaultsAreNamedWithFileAndPlace) {
  const auto edited = [](const char *from, const char *to) {
    return verdict(replace_first_copy(one_triangle, from, to));
  };
  EXPECT_TRUE(says(edited("1007 1 0", "1007 1,5 0"), "test.msh: line 7: expected a number"));
  EXPECT_TRUE(says(edited("1007 1 0", "1008 1 0"), "element 42 uses node 1007"));
  EXPECT_TRUE(says(edited("1007 1 0", "1000 1 0"), "node 1000 is defined twice"));
  EXPECT_TRUE(says(edited("2.2", "4"), "-format msh41"));
  EXPECT_TRUE(says(edited("42 2", "42 21"), "Mesh.ElementOrder = 2"));
  EXPECT_TRUE(says(verdict(one_element(7, std::vector<Point>(5))), "pyramids"));
}

TEST(GmshFile, MustHoldAllPartitions) {
  const std::string entities = "$PartitionedEntities\n4\n0\n0 1 0 0\n"
                               "2 1 1 1 3 0 0 0 1 0 0 0 0\n$EndPartitionedEntities\n";
  EXPECT_TRUE(says(verdict("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n" + entities), "one of 4"));
}

TEST(GmshFile, OtherFormatsGetTheCommandThatConvertsThem) {
  EXPECT_TRUE(says(verdict("Point(1) = {0, 0, 0};", "a.geo"), "gmsh a.geo -3 -o a.msh"));
  EXPECT_TRUE(says(verdict("$ Nastran", "a b.bdf"), "gmsh 'a b.bdf' -save -o 'a b.msh'"));
  EXPECT_TRUE(says(verdict("*Heading", "a.inp"), "no *ELEMENT"));
  EXPECT_TRUE(says(verdict("# vtk DataFile", "a.vtk"), "gmsh a.vtk -save -o a.msh"));
  EXPECT_TRUE(says(verdict("Point(1) = {0, 0, 0};", "a.msh"), "Gmsh script"));
  EXPECT_TRUE(says(verdict("\xFF\xFE$"), "not plain text"));
  EXPECT_TRUE(says(verdict(" \n"), "empty"));
}

TEST(GmshFile, MustBeARegularFileOfLimitedSize) {
  const auto attempt = [](const std::string &path) { return outcome([&] { read_gmsh(path); }); };
  EXPECT_TRUE(says(attempt(data_path(line, "missing")), "missing.msh: cannot read"));
  EXPECT_TRUE(says(attempt(WAVEBOUND_TEST_DATA), "directory"));

  const std::string sparse = testing::TempDir() + "wavebound_huge.msh";
  std::ofstream(sparse).put('$');
  std::filesystem::resize_file(sparse, std::uintmax_t{3} << 30);
  EXPECT_TRUE(says(attempt(sparse), "the limit is 2 GiB"));
  std::filesystem::remove(sparse);
}

} // namespace
} // namespace wavebound::test_meshes
