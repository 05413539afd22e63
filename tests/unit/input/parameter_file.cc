#include "case_testing.h"

#include <boost/algorithm/string.hpp>

#include <cmath>

namespace wavebound {
namespace {

using namespace input_testing;
using boost::replace_all_copy;

class ParameterSyntax : public CaseTest {
protected:
  testing::AssertionResult refuses_text(const std::string &more, const Strings &parts) const {
    return is_refused([&] { read_case(folder.write("case.prm", text + more), {}); }, parts);
  }
};

TEST_F(ParameterSyntax, FilesAsUsersSaveThemGiveTheSameCase) {
  const std::string clean = text + "subsection Mesh\n  set Cell type = simplex\n"
                                   "  set Subdivisions = 2, 3\nend\n";
  const std::string quoted = replace_all_copy(
      replace_all_copy(replace_all_copy(clean, "2.5", "\"2.5\""), "simplex", "'simplex'"), "1 + x",
      "“1 + x”");
  for (const std::string &variant :
       {clean, "\xEF\xBB\xBF" + clean, "\xFF\xFE" + as_utf16(clean, false), as_utf16(clean, true),
        replace_all_copy(clean, "\n", "\r\n"), replace_all_copy(clean, "\n", "\r"),
        replace_all_copy(clean, " ", "\t"), replace_all_copy(clean, " ", "\u00A0"),
        replace_all_copy(clean, " ", "  "), replace_all_copy(clean, " = ", "="),
        replace_all_copy(clean, "\n", " # caf\xE9 \\\n"), replace_all_copy(clean, ", ", ", \\\n  "),
        boost::to_lower_copy(clean),
        replace_all_copy(clean, "set Cell type = simplex", "SET CELL TYPE = Simplex"), quoted,
        replace_all_copy(clean, "2, 3", "\"2, 3\""), boost::trim_copy(clean)}) {
    SCOPED_TRACE(text = variant);
    const Case result = read();
    EXPECT_EQ(result.final_time, 2.5);
    EXPECT_EQ(result.mesh.cells.size(), 12U);
    EXPECT_EQ(result.problem.source.terms.at(0).shape.value({2}, 0), 3);
  }
}

TEST_F(ParameterSyntax, MisspeltNamesGetTheirLineAndTheNearestName) {
  EXPECT_TRUE(refuses_text("subsection Mesh\nset Refinments = 1\nend",
                           {"case.prm, line 9", "Refinments", "\"Refinements\""}));
  EXPECT_TRUE(refuses_text("subsection Discretisation\nend", {"line 8", "\"Discretization\""}));
  EXPECT_TRUE(refuses_text("subsection Mesh\nset Degree = 1\nend", {"subsection Discretization"}));
  EXPECT_TRUE(refuses_text("set Degree = 1", {"outside", "subsection Discretization"}));
  EXPECT_TRUE(refuses({"Output/Snapshot=1"}, {"--set", "\"Snapshots\""}));
}

TEST_F(ParameterSyntax, RefusesARepeatedKey) {
  EXPECT_TRUE(
      refuses_text("subsection Problem\nset final TIME = 2.5\nend", {"line 9", "twice", "line 2"}));
  EXPECT_TRUE(refuses({"Mesh/Dimension=1", "Mesh/Dimension=3"}, {"twice"}));
}

TEST_F(ParameterSyntax, RefusesABrokenStructure) {
  EXPECT_TRUE(refuses_text("subsection Mesh\n", {"ends inside subsection Mesh"}));
  EXPECT_TRUE(refuses_text("subsection Mesh\nsubsection Output\nend", {"line 9", "still open"}));
  EXPECT_TRUE(refuses_text("end", {"line 8", "closes no"}));
  EXPECT_TRUE(refuses_text("Degree = 2", {"line 8", "set KEY = VALUE"}));
  EXPECT_TRUE(refuses_text("subsection Mesh\nset Dimension 2\nend", {"line 9", "\"=\""}));
  EXPECT_TRUE(refuses_text("subsection Mesh\nset Dimension =\nend", {"line 9", "missing"}));
}

TEST_F(ParameterSyntax, RefusesAnEmptyFileAndADirectory) {
  EXPECT_TRUE(is_refused([&] { read_case(folder.path, {}); }, {"directory"}));
  text = "";
  EXPECT_TRUE(refuses({}, {"case.prm", "empty"}));
  text = "# nothing yet";
  EXPECT_TRUE(refuses({}, {"case.prm", "Final time", "required"}));
}

TEST_F(ParameterSyntax, RefusesADecimalComma) {
  for (const char *setting :
       {"Problem/Final time=0,5", "Estimator/Damping=0,5", "Estimator/Damping=1, 2,5",
        "Mesh/Upper corner=2,5", "Output/Receivers=0,5,1", "Problem/Density=2,5",
        "Problem/Density=box: 2,5", "Source/Shape=0,5*x", "Discretization/Time step=0,01"})
    EXPECT_TRUE(refuses({setting}, {"decimal comma"})) << setting;
  EXPECT_EQ(read({"Estimator/Damping=0.5,1,0.25"}).dampings, (std::vector{0.5, 1., 0.25}));
  EXPECT_EQ(read({"Mesh/Subdivisions=2,3"}).mesh.cells.size(), 6U);
}

TEST_F(ParameterSyntax, RefusesWhatIsNotAFiniteNumber) {
  for (const char *setting :
       {"Problem/Final time=NaN", "Problem/Final time=inf", "Problem/Final time=2 s",
        "Estimator/Damping=1, nan", "Mesh/Lower corner=1e999", "Discretization/Time step=nan",
        "Problem/Density=box: nan", "Mesh/Refinements=nan"})
    EXPECT_TRUE(refuses({setting}, {"finite number"})) << setting;
  EXPECT_TRUE(refuses({"Mesh/Refinements=1.5"}, {"whole number"}));
  EXPECT_TRUE(refuses({"Mesh/Cell type=tet"}, {"hex, simplex"}));
}

TEST_F(ParameterSyntax, RealNumbersMayBeArithmetic) {
  const Case result = read({"Problem/Final time=2*pi", "Estimator/Damping=1/4, max(1,2)",
                            "Problem/Attenuation=box: pow(2, -1)", "Output/Receivers=1/2,3;4,5"});
  EXPECT_EQ(result.final_time, 2 * M_PI);
  EXPECT_EQ(result.dampings, (std::vector{0.25, 2.}));
  EXPECT_EQ(result.problem.materials.at(result.mesh.cells[0].region).attenuation, 0.5);
  EXPECT_EQ(result.output.receivers, (std::vector<Point>{{0.5, 3, 0}, {4, 5, 0}}));
  EXPECT_TRUE(refuses({"Problem/Final time=1/0"}, {"finite number"}));
  EXPECT_TRUE(refuses({"Problem/Final time=2*x"}, {"x cannot be used"}));
  EXPECT_TRUE(refuses({"Mesh/Subdivisions=4*4"}, {"whole number"}));
}

TEST_F(ParameterSyntax, ANegativeBaseTakesAWholeExponent) {
  const Expression shape = read({"Source/Shape=y^floor(x)"}).problem.source.terms.at(0).shape;
  EXPECT_DOUBLE_EQ(shape.value({3.5, -2}, 0), -8);
  EXPECT_DOUBLE_EQ(shape.value({-1.5, -2}, 0), 0.25);
  EXPECT_EQ(shape.value({0.5, 0}, 0), 1);
}

TEST_F(ParameterSyntax, OfIncludedValuesTheLaterHolds) {
  const auto outer = folder.write("more/a.prm", "subsection Problem\ninclude b.prm\nend");
  const auto inner = folder.write("more/b.prm", "set Final time = 7#seconds");
  const std::string start = text;
  text = "include more/a.prm\n" + start;
  EXPECT_EQ(read().final_time, 2.5);
  text = start + "INCLUDE more/a.prm";
  EXPECT_EQ(read().final_time, 7);
  EXPECT_EQ(read().input_files, (std::vector{folder.path / "case.prm", outer, inner}));
  folder.write("more/b.prm", "include ../case.prm");
  EXPECT_TRUE(refuses({}, {"b.prm, line 1", "cycle"}));
}

TEST_F(ParameterSyntax, RefusesAnUnknownSymbol) {
  boost::replace_all(text, "t^4", "sin(omega*t)");
  EXPECT_TRUE(refuses({}, {"line 5", "Source/Wavelet", "omega"}));
}

TEST_F(ParameterSyntax, RefusesAListOfTheWrongLength) {
  EXPECT_TRUE(refuses({"Mesh/Subdivisions=1, 2, 3"}, {"3 values", "2D"}));
  EXPECT_TRUE(refuses({"Mesh/Dimension=3", "Mesh/Lower corner=0, 0"}, {"2 values", "3D"}));
  EXPECT_TRUE(refuses({"Output/Receivers=1, 0; 2"}, {"receiver 2"}));
  EXPECT_TRUE(refuses({"Source/Wavelet=t; t^2"}, {"wavelets (2)", "shapes (1)"}));
  EXPECT_TRUE(refuses({"Study/Degrees=1, 2", "Study/Courant numbers=0.5"}, {"each degree"}));
}

TEST_F(ParameterSyntax, AHashWithinAFileNameIsNoComment) {
  folder.write("run#2.msh", labelled_square);
  folder.write("run #3.msh", labelled_square);
  const std::string start = text;
  for (const char *name :
       {"run#2.msh # note", "run#2.msh#note", "\"run #3.msh\"# note", "run \\#3.msh"}) {
    text = start + "subsection Mesh\nset File = " + name + "\nend";
    EXPECT_EQ(read().mesh.cells.size(), 4U) << name;
  }
}

TEST_F(ParameterSyntax, PathsInOverridesStartFromTheWorkingDirectory) {
  EXPECT_TRUE(refuses({"Mesh/File=square.msh"}, {"square.msh"}));
  const std::string relative = std::filesystem::relative(mesh_file).string();
  EXPECT_EQ(read({"Mesh/File=" + relative}).mesh.cells.size(), 4U);
}

TEST_F(ParameterSyntax, ParametersAsUsedRunAgainFromAnotherDirectory) {
  folder.write("Bob's #1; (a).csv", "0 0\n1 2");
  boost::replace_all(text, "t^4", "2*table(\"Bob's #1; (a).csv\"); t");
  text += "subsection Mesh\nset File = square.msh\nend";
  const Case first = read({"Source/Shape=x; y", "Problem/Density=layer:1: 2, 'grès, fin': 3"});
  const Case second =
      read_case(folder.write("elsewhere/again.prm", list_parameters(first.parameters)), {});
  EXPECT_EQ(list_parameters(second.parameters), list_parameters(first.parameters));
  EXPECT_EQ(second.problem.source.terms.at(0).wavelet.value({}, 0.5), 2);
  EXPECT_EQ(second.output.directory, std::filesystem::absolute("output/case"));
  EXPECT_FALSE(second.dampings_given || second.study);
}

TEST_F(ParameterSyntax, PrintedDefaultsAreAcceptedAndChangeNothing) {
  const std::string expected = list_parameters(read().parameters);
  text = default_parameters();
  const Strings needed{"Problem/Final time=2.5", "Source/Wavelet=t^4", "Source/Shape=1 + x"};
  EXPECT_EQ(list_parameters(read(needed).parameters), expected);
  EXPECT_NO_THROW((void)read({"Problem/Final time=1", "Source/Function=t",
                              "Mesh/File=" + mesh_file.string(), "Discretization/Time step=0.1"}));
}

TEST(ParameterReference, IsThePageInTheManual) {
  const std::filesystem::path here = std::filesystem::path(__FILE__).parent_path();
  std::ifstream page(here / "../../../doc/parameters.md");
  EXPECT_EQ(std::string(std::istreambuf_iterator<char>(page), {}), parameter_reference())
      << "Write the output of wavebound --print-reference to doc/parameters.md.";
}

TEST_F(ParameterSyntax, SurvivesMutations) {
  mutate(text + "subsection Mesh # box\nset Upper corner = \"1, \\\n 2\"\nend\n", 500,
         [&](const std::string &bytes) { read_case(folder.write("case.prm", bytes), {}); });
}

} // namespace
} // namespace wavebound
