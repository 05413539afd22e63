#pragma once

#include <wavebound/input/parameters.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/problem/boundary_data.h>
#include <wavebound/problem/problem.h>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace wavebound {

enum class Benchmark { none, standing, propagating };
enum class Equation { shear, acoustic };
enum class Measure { damped, peak };
enum class Compute { none, estimate, bound };
enum class FluxMethod { automatic, patches, axes };

/// How a study shortens the step with the mesh size: τ ∝ h, or τ² ∝ h³.
enum class StepScaling { linear, three_halves };

struct DiscretizationSettings {
  int degree = 2;
  bool lumped = false;
  int time_order = 2;
  double cfl_fraction = 0.9;
  std::optional<double> time_step;
  /// Relative residual of the linear solves.
  double solver_tolerance = 1e-10;
};

/// What the user leaves to the tolerance loop. The case holds placeholders for these.
struct Automatic {
  bool subdivisions = false;
  bool degree = false;
  bool mass = false;
  bool time_order = false;

  [[nodiscard]] bool any() const { return subdivisions || degree || mass || time_order; }
};

struct RefinementSettings {
  std::optional<double> tolerance;
  Measure measure = Measure::damped;
  Automatic automatic;
  int max_cycles = 20;
  double max_unknowns = 5e6;
};

struct StudySettings {
  /// The number of meshes, each with half the cell size of the one before.
  int levels = 1;
  std::vector<int> degrees;
  std::vector<double> cfl_fractions;
  StepScaling scaling = StepScaling::linear;
  /// τ/h at a CFL fraction of 1, one for each degree. Empty: the computed stability limit.
  std::vector<double> courant_numbers;
  /// A run ends once exp(−ρt) is below this for the smallest damping.
  std::optional<double> negligible_tail;
};

struct OutputSettings {
  std::filesystem::path directory;
  int snapshots = 20;
  /// Each lies in the mesh, where it may have been moved from just outside.
  std::vector<Point> receivers;
  std::vector<Point> receivers_as_given;
  /// All different: from the receiver file, or else receiver_1, receiver_2, ...
  std::vector<std::string> receiver_names;
  double checkpoint_interval = 600;
  std::optional<double> wall_time_limit;
};

/// Everything that a parameter file asks for, read and checked.
struct Case {
  CoarseMesh mesh;
  /// The user's names for the mesh's coordinates: "xzy" for a section in the x-z plane. The
  /// formulas below are in the mesh's own x, y and z.
  std::string axes = "xyz";
  int refinements = 0;
  /// Unless the mesh comes from a file. `mesh` may be coarser, with more refinements.
  std::optional<Box> box;
  std::optional<Expression> refine_where;

  /// A benchmark's source is part of it.
  Problem problem;
  /// u on Dirichlet faces, and the flux on the others.
  BoundaryData boundary_displacement, boundary_flux;
  Equation equation = Equation::shear;
  double final_time = 0;
  Benchmark benchmark = Benchmark::none;
  std::array<int, 3> mode_numbers{5, 5, 5};
  std::optional<Expression> exact_solution;

  DiscretizationSettings discretization;
  /// Never empty.
  std::vector<double> dampings;
  /// False if the damping is the default, 1 / final time.
  bool dampings_given = false;
  Compute compute = Compute::bound;
  FluxMethod flux = FluxMethod::automatic;
  /// The share by which the bounds may grow for it. Empty leaves that to the size of the run.
  std::optional<double> time_compression;
  std::optional<std::filesystem::path> constant_directory;

  RefinementSettings refinement;
  /// If any key of the section Study is set. Its lists of degrees and fractions are never empty.
  std::optional<StudySettings> study;
  OutputSettings output;

  /// Sentences on what is probably a mistake, and on what was done with the input.
  std::vector<std::string> warnings, notes;
  /// Whether one of the warnings says that a term of the source comes after the final time.
  bool source_comes_late = false;

  /// For list_parameters(), which then reproduces the case from any directory.
  std::map<Key, std::string> parameters;
  /// Every file that was read for it, the parameter file first.
  std::vector<std::filesystem::path> input_files;

  /// Whether the source is all that drives the wave.
  [[nodiscard]] bool starts_from_rest() const {
    return problem.starts_from_rest() && boundary_displacement.empty() && boundary_flux.empty();
  }
};

} // namespace wavebound
