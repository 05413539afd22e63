#include "case_testing.h"

#include <cmath>
#include <sys/resource.h>

namespace wavebound {
namespace {

using namespace input_testing;

using ReadCase = CaseTest;

TEST_F(ReadCase, Defaults) {
  const Case result = read();
  EXPECT_EQ(result.mesh.cells.size(), 256U);
  EXPECT_EQ(result.mesh.vertices.front(), (Point{-10, -10, 0}));
  EXPECT_EQ(result.discretization.degree, 2);
  EXPECT_EQ(result.discretization.cfl_fraction, 0.9);
  EXPECT_EQ(result.dampings, std::vector{0.4});
  EXPECT_EQ(result.compute, Compute::bound);
  EXPECT_EQ(result.output.directory, "output/case");
  EXPECT_EQ(result.output.snapshots, 20);
  EXPECT_FALSE(result.study || result.refinement.tolerance || result.discretization.time_step ||
               result.output.wall_time_limit || result.refine_where || result.exact_solution);
}

TEST_F(ReadCase, SettingsArrive) {
  const Case result = read(
      {"Problem/Final time=4", "Mesh/Dimension=1", "Mesh/Cell type=simplex",
       "Mesh/Refine where=x < 0", "Discretization/Mass matrix=lumped", "Problem/Exact solution=x*t",
       "Refinement/Tolerance=0.01", "Refinement/Maximum unknowns=6e3", "Output/Receivers=1; -2.5;",
       "Output/Wall time limit=30", "Source/Wavelet=", "Source/Shape=", "Source/Function=x+t"});
  EXPECT_EQ(result.final_time, 4);
  EXPECT_FALSE(result.mesh.type.simplex);
  EXPECT_EQ(result.refine_where->value({-1}, 0), 1);
  EXPECT_TRUE(result.discretization.lumped);
  EXPECT_EQ(result.exact_solution->value({2}, 3), 6);
  EXPECT_EQ(result.problem.source.function->value({2}, 3), 5);
  EXPECT_EQ(result.refinement.tolerance, 0.01);
  EXPECT_EQ(result.refinement.max_unknowns, 6000);
  EXPECT_EQ(result.output.receivers, (std::vector<Point>{{1, 0, 0}, {-2.5, 0, 0}}));
  EXPECT_EQ(result.output.wall_time_limit, 30.);
}

TEST_F(ReadCase, AStudyFillsItsListsFromTheSingleValues) {
  const StudySettings study =
      *read({"Study/Levels=3", "Study/Time step scaling=h^1.5", "Discretization/Degree=3"}).study;
  EXPECT_EQ(study.levels, 3);
  EXPECT_EQ(study.degrees, std::vector{3});
  EXPECT_EQ(study.cfl_fractions, std::vector{0.9});
  EXPECT_EQ(study.scaling, StepScaling::three_halves);
  EXPECT_EQ(read({"Study/Degrees=1, 2"}).study->degrees, (std::vector{1, 2}));
}

TEST_F(ReadCase, RefusesSettingsWithoutEffect) {
  // The first setting of each is the idle one.
  for (const Strings &settings :
       std::vector<Strings>{{"Mesh/Subdivisions=4", "Mesh/File=" + mesh_file.string()},
                            {"Problem/Mode numbers=2"},
                            {"Discretization/CFL fraction=0.5", "Discretization/Time step=0.01"},
                            {"Discretization/CFL fraction=0.5", "Study/CFL fractions=0.2, 0.4"},
                            {"Discretization/Degree=3", "Study/Degrees=1, 2"},
                            {"Estimator/Damping=1", "Estimator/Compute=none"},
                            {"Refinement/Maximum cycles=3"},
                            {"Refinement/Maximum unknowns=1000"},
                            {"Study/Time step scaling=h^1.5"}})
    EXPECT_TRUE(refuses(settings, {settings[0], "no effect"}));
  EXPECT_NO_THROW((void)read({"Discretization/CFL fraction=0.90", "Discretization/Time step=0.1"}));
  EXPECT_NO_THROW(
      (void)read({"Estimator/Damping=1", "Estimator/Compute=none", "Problem/Exact solution=t"}));
}

TEST_F(ReadCase, RefusesWhatTheMethodCannotDo) {
  const std::string simplex = "Mesh/Cell type=simplex";
  const std::string lumped = "Discretization/Mass matrix=lumped";
  const std::string tolerance = "Refinement/Tolerance=0.1";
  const std::string step = "Discretization/Time step=0.01";
  EXPECT_TRUE(refuses({"Discretization/Degree=9"}, {"1 to 8"}));
  EXPECT_TRUE(refuses({simplex, "Study/Degrees=1, 7"}, {"Study/Degrees", "triangles"}));
  EXPECT_TRUE(refuses({simplex, lumped}, {"degree 1 only"}));
  EXPECT_NO_THROW((void)read({lumped, "Mesh/Refine where=x < 0"}));
  EXPECT_NO_THROW((void)read({simplex, "Discretization/Degree=6"}));
  EXPECT_NO_THROW((void)read({lumped, tolerance, simplex, "Discretization/Degree=1"}));
  EXPECT_TRUE(refuses({"Discretization/CFL fraction=1"}, {"below 1"}));
  EXPECT_TRUE(refuses({"Source/Wavelet=", "Source/Shape="}, {"no source"}));
  EXPECT_TRUE(refuses({tolerance, "Estimator/Compute=estimate"}, {"Estimator/Compute"}));
  EXPECT_TRUE(refuses({tolerance, step}, {"automatic"}));
  EXPECT_TRUE(refuses({tolerance, "Study/Levels=2"}, {"study"}));
  EXPECT_TRUE(refuses({step, "Study/Levels=2"}, {"study"}));
  EXPECT_TRUE(refuses({"Mesh/Lower corner=0, 10"}, {"Lower corner", "empty"}));
}

TEST_F(ReadCase, RefusesSizesBeyondTheLimits) {
  for (const char *setting :
       {"Mesh/Refinements=30", "Mesh/Subdivisions=1000000", "Study/Levels=25"})
    EXPECT_TRUE(refuses({setting}, {setting, "unknowns", "limit"}));
  EXPECT_TRUE(refuses({"Mesh/Dimension=1", "Mesh/Refinements=21"}, {"halved"}));
  EXPECT_TRUE(refuses({"Discretization/Time step=1e-12"}, {"steps", "limit"}));
  EXPECT_TRUE(refuses({"Output/Snapshots=1000000"}, {"100000"}));
}

TEST_F(ReadCase, RefusesABoxBeyondTheMemoryCap) {
  rlimit before{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &before), 0);
  const rlimit capped{std::min<rlim_t>(before.rlim_cur, 4'000'000'000), before.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &capped), 0);
  // An odd number cannot come from refining a coarser box.
  EXPECT_TRUE(refuses({"Mesh/Subdivisions=10001"}, {"memory"}));
  setrlimit(RLIMIT_AS, &before);
}

class Labelled : public CaseTest {
protected:
  Labelled() { text += "subsection Mesh\nset File = square.msh\nend\n"; }
};

TEST_F(Labelled, MaterialsByTagOrName) {
  for (const char *list : {"1: 2.5, 2: 4", "layer:1: 2.5, \"grès, fin\": 4", "2:4,'Layer:1':2.5,",
                           "\"1: 2.5, 2: 4\""}) {
    const Case result = read({std::string("Problem/Density=") + list, "Problem/Wave speed=all: 3"});
    for (const auto &[cell, density] : {std::pair(0, 2.5), std::pair(3, 4.)}) {
      const Material &material = result.problem.materials.at(result.mesh.cells[cell].region);
      EXPECT_EQ(material.density, density) << list;
      EXPECT_EQ(material.wave_speed, 3);
    }
  }
}

TEST_F(Labelled, FaultyMaterialsListTheRegions) {
  for (const auto &[list, cause] :
       {std::pair("rock: 1", "no region \"rock\""),
        std::pair("1: 1, 2: 1, 7: 1", "no region \"7\""), std::pair("1: 2", "no material"),
        std::pair("1: 2, all: 1", "conflict"), std::pair("1: 2, layer:1: 2, 2: 1", "twice"),
        std::pair("1: 0, 2: 1", "not positive")})
    EXPECT_TRUE(refuses({std::string("Problem/Density=") + list},
                        {cause, "1 \"layer:1\", 2 \"grès, fin\", 3 \"all\""}));
  EXPECT_TRUE(refuses({"Problem/Wave speed=-1"}, {"not positive"}));
}

TEST_F(Labelled, BoundariesByTagOrName) {
  const Case result =
      read({"Problem/Neumann boundaries=Free Surface", "Problem/Absorbing boundaries=12"});
  for (const CoarseMesh::BoundaryFace &face : result.mesh.boundary_faces) {
    const Point a = result.mesh.vertices[face.vertices[0]];
    const Point b = result.mesh.vertices[face.vertices[1]];
    EXPECT_EQ(result.problem.conditions.at(face.part), a[1] + b[1] == 2 ? BoundaryCondition::neumann
                                                       : a[0] + b[0] == 0
                                                           ? BoundaryCondition::absorbing
                                                           : BoundaryCondition::dirichlet);
  }
}

TEST_F(Labelled, OtherBoundariesAreThoseThatNoListNames) {
  const Case result =
      read({"Problem/Dirichlet boundaries=12#left", "Problem/Other boundaries=absorbing"});
  for (const CoarseMesh::BoundaryFace &face : result.mesh.boundary_faces) {
    const bool is_left =
        result.mesh.vertices[face.vertices[0]][0] + result.mesh.vertices[face.vertices[1]][0] == 0;
    EXPECT_EQ(result.problem.conditions.at(face.part),
              is_left ? BoundaryCondition::dirichlet : BoundaryCondition::absorbing);
  }
  EXPECT_TRUE(refuses({"Problem/Dirichlet boundaries=12", "Problem/Neumann boundaries=12"},
                      {"two conditions"}));
}

TEST_F(Labelled, FaultyBoundariesListTheParts) {
  const std::string parts = "11 \"free surface\", 12, 13 \"outer\"";
  EXPECT_TRUE(refuses({"Problem/Neumann boundaries=12, xmin"}, {"\"xmin\"", parts}));
  EXPECT_TRUE(refuses({"Problem/Neumann boundaries=11", "Problem/Absorbing boundaries=outer"},
                      {"two conditions", parts}));
}

class BenchmarkCase : public CaseTest {
protected:
  BenchmarkCase() {
    text = "subsection Problem\nset Final time = 9\nset Benchmark = standing\nend";
  }
  const std::string propagating = "Problem/Benchmark=propagating";
};

TEST_F(BenchmarkCase, SetsTheSource) {
  const Source standing =
      read({"Mesh/Lower corner=-1, 2", "Mesh/Upper corner=3, 8", "Problem/Mode numbers=1, 2"})
          .problem.source;
  EXPECT_DOUBLE_EQ(standing.terms.at(0).wavelet.value({}, 3), 2 / M_E);
  EXPECT_NEAR(standing.terms.at(0).shape.value({0, 3}, 0), std::sqrt(6) / 4, 1e-15);
  EXPECT_DOUBLE_EQ(read({propagating}).problem.source.terms.at(0).shape.value({1, 2}, 0),
                   std::exp(-5));
  EXPECT_NO_THROW((void)read({"Mesh/File=" + mesh_file.string()}));
  EXPECT_NO_THROW((void)read({propagating, "Mesh/Dimension=1", "Mesh/Upper corner=4",
                              "Problem/Absorbing boundaries=xmin, xmax"}));
}

TEST_F(BenchmarkCase, IsRefusedWhereItIsNotExact) {
  std::string skewed = labelled_square;
  skewed.replace(skewed.find("3 1 1 0"), 7, "3 2 1 0");
  EXPECT_TRUE(refuses({"Mesh/File=" + folder.write("skewed.msh", skewed).string()}, {"fill"}));
  EXPECT_TRUE(refuses({"Problem/Neumann boundaries=ymax"}, {"Dirichlet"}));
  EXPECT_TRUE(refuses({propagating, "Mesh/Dimension=1", "Problem/Absorbing boundaries=xmin"},
                      {"Dirichlet"}));
  EXPECT_TRUE(refuses({"Problem/Wave speed=box: 2"}, {"Wave speed", "exact"}));
  EXPECT_TRUE(refuses({"Source/Function=t"}, {"own source"}));
  EXPECT_TRUE(refuses({"Problem/Exact solution=t"}, {"Exact solution", "benchmark"}));
  EXPECT_TRUE(refuses({propagating, "Mesh/Upper corner=3.9"}, {"negligible"}));
  EXPECT_TRUE(refuses({propagating, "Mesh/Lower corner=5"}, {"negligible"}));
}

} // namespace
} // namespace wavebound
