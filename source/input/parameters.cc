#include <wavebound/base/format.h>
#include <wavebound/base/limits.h>
#include <wavebound/input/parameters.h>

#include <stdexcept>

namespace wavebound {
namespace {

constexpr bool with_names = true;

Section mesh_section() {
  return {"Mesh",
          "A mesh file, or else a box.",
          {{Key::file, "File", "",
            "A Gmsh `.msh` or Abaqus `.inp` file, relative to the parameter file. It gives the "
            "dimension and the "
            "cell type. If empty, the mesh is a box.",
            with_names},
           {Key::dimension, "Dimension", "2", "The dimension of the box: 1, 2 or 3."},
           {Key::cell_type, "Cell type", "hex",
            "The cells of the box: `hex` (quadrilaterals, hexahedra) or `simplex` (triangles, "
            "tetrahedra). In 1D both are lines."},
           {Key::lower_corner, "Lower corner", "-10",
            "Where the box starts: one coordinate for each axis, or one for all."},
           {Key::upper_corner, "Upper corner", "10",
            "Where the box ends: one coordinate for each axis, or one for all."},
           {Key::subdivisions, "Subdivisions", "16",
            "The number of cells along each axis of the box, or one number for all. With a "
            "tolerance it may be `automatic`."},
           {Key::refinements, "Refinements", "0", "How often every cell is halved."},
           {Key::refine_where, "Refine where", "",
            "A condition in x, y and z, such as `x^2 + y^2 < 1`. Cells whose centre meets it are "
            "refined once more."}}};
}

Section problem_section() {
  return {
      "Problem",
      "The equation mu * (u_tt + attenuation * u_t) - div(kappa * grad u) = f.",
      {{Key::final_time, "Final time", "", "The time at which the run ends. Required."},
       {Key::benchmark, "Benchmark", "none",
        "`none`, `standing` or `propagating`. A benchmark sets the source and the exact "
        "solution. It needs a mesh that fills its bounding box, density and speed 1, and "
        "Dirichlet boundaries; in 1D, `propagating` may have two absorbing ends."},
       {Key::mode_numbers, "Mode numbers", "5",
        "The half waves of the `standing` benchmark along each axis, or one number for all."},
       {Key::exact_solution, "Exact solution", "",
        "A formula u(x, y, z, t) against which the true error is measured."},
       {Key::equation, "Equation", "shear",
        "`shear`: mu = density and kappa = density * speed^2. `acoustic`: u is the pressure, "
        "with mu = 1 / (density * speed^2) and kappa = 1 / density."},
       {Key::density, "Density", "1",
        "A number, a formula in x, y and z, or `grid(FILE)`. Or one of those for each region, by "
        "physical tag or name: `rock: 2.5, 2: 1 + x`.",
        with_names},
       {Key::wave_speed, "Wave speed", "1", "Given like the density.", with_names},
       {Key::attenuation, "Attenuation", "0",
        "The rate at which a wave loses energy, given like the density. Amplitudes fall like "
        "exp(-attenuation * t / 2).",
        with_names},
       {Key::grid_origin, "Grid origin", "",
        "For a binary grid: the place of its first value, if that is not 0."},
       {Key::grid_spacing, "Grid spacing", "",
        "For a binary grid: the steps between its values; negative for an axis that points down."},
       {Key::grid_size, "Grid size", "", "For a raw grid: the number of values along each axis."},
       {Key::grid_axes, "Grid axes", "",
        "For a binary grid: its axes from the slowest in the file to the fastest, such as `x, y`."},
       {Key::grid_byte_order, "Grid byte order", "",
        "For a raw grid: `little`, unless it is `big`."},
       {Key::initial_displacement, "Initial displacement", "0",
        "u at t = 0, as a formula in x, y and z."},
       {Key::initial_velocity, "Initial velocity", "0", "u_t at t = 0, given likewise."},
       {Key::dirichlet_boundaries, "Dirichlet boundaries", "",
        "Physical tags or names of the boundaries with u = 0. A box has `xmin`, `xmax`, "
        "`ymin`, `ymax`, `zmin` and `zmax`.",
        with_names},
       {Key::neumann_boundaries, "Neumann boundaries", "",
        "Physical tags or names of the boundaries without flux.", with_names},
       {Key::absorbing_boundaries, "Absorbing boundaries", "",
        "Physical tags or names of the boundaries that let waves out, to first order.", with_names},
       {Key::other_boundaries, "Other boundaries", "dirichlet",
        "`dirichlet`, `neumann` or `absorbing`, for every face that no list names, with a tag or "
        "without."},
       {Key::sponge_width, "Sponge width", "0",
        "The width of a layer along the absorbing boundaries, inside the mesh, in which the "
        "attenuation grows towards them. Take four wavelengths or more."}}};
}

Section source_section() {
  return {"Source",
          "f is the sum of the terms wavelet(t) * shape(x, y, z) and of the function.",
          {{Key::wavelet, "Wavelet", "",
            "Formulas in t, separated by `;`. Built in: `ricker(frequency)`, "
            "`gaussian_derivative(frequency)`, `table(FILE)` and, for values without times, "
            "`table(FILE, interval)`."},
           {Key::shape, "Shape", "",
            "A formula in x, y and z for each wavelet, separated by `;`. Built in: "
            "`gaussian(x0, y0, z0, width)` and `point(x0, y0, z0)`, with as many coordinates as "
            "the mesh has."},
           {Key::function, "Function", "",
            "Any formula in x, y, z and t. It is slower than a wavelet and a shape."},
           {Key::point_sources, "Point sources", "exact",
            "`exact` gives no bound. `smoothed` puts a Gaussian in the place of each point, which "
            "radiates the same wave and has a bound."}}};
}

Section boundary_section() {
  return {"Boundary",
          "Data on the boundary, as `label: formula; label: formula` in x, y, z and t. Several "
          "labels, separated by commas, may share a formula. Other faces have zero data.",
          {{Key::boundary_displacement, "Displacement", "", "u on Dirichlet faces.", with_names},
           {Key::boundary_flux, "Flux", "",
            "The outer normal derivative times the stiffness on Neumann faces. On absorbing faces "
            "it is that plus the impedance times u_t, which lets a wave in.",
            with_names}}};
}

Section discretization_section() {
  return {"Discretization",
          "Continuous finite elements in space, explicit steps in time. With a tolerance, the "
          "degree, the mass matrix and the time order may each be `automatic`.",
          {{Key::degree, "Degree", "2",
            concat("The polynomial degree: 1 to ", limits::hex_degree, " on lines and hexes, to ",
                   limits::triangle_degree, " on triangles and to ", limits::tetrahedron_degree,
                   " on tetrahedra.")},
           {Key::mass_matrix, "Mass matrix", "consistent",
            "`consistent`, or `lumped`, which needs no linear solve. Lumping works on lines and "
            "hexes, and on simplices of degree 1."},
           {Key::time_order, "Time order", "2",
            "2 for leapfrog, or 4, whose steps are 1.7 times as long for twice the work. It pays "
            "from degree 3 on."},
           {Key::cfl_fraction, "CFL fraction", "0.9",
            "The automatic time step as a fraction of the stability limit, between 0 and 1. The "
            "step is then shortened to end on the final time."},
           {Key::time_step, "Time step", "automatic",
            "A step that is used as given. It is refused above the stability limit."},
           {Key::solver_tolerance, "Solver tolerance", "1e-10",
            "The relative residual at which linear solves stop. With a lumped mass, also the "
            "relative size of the forces that are dropped where no wave has arrived."}}};
}

Section estimator_section() {
  return {"Estimator",
          "Errors are measured in the energy norm: at each time, and integrated with the weight "
          "exp(-damping * t).",
          {{Key::damping, "Damping", "automatic",
            "One positive number or a list of them. `automatic` is 1 / final time."},
           {Key::compute, "Compute", "bound",
            "`none`, `estimate`, or `bound` for the estimate and the guaranteed bounds."},
           {Key::equilibration, "Equilibration", "automatic",
            "How the flux is found. `patches` solves a problem around each vertex. `axes` takes a "
            "much cheaper formula on a box of rectangular cells with one density and wave speed, "
            "and patches on other meshes. `automatic` is `axes` for a lumped mass in 2D and 3D, "
            "from 50,000 cell nodes on."},
           {Key::time_compression, "Time compression", "automatic",
            "About the share by which the bounds may grow, so that the flux is needed only for a "
            "few combinations of the steps. 0 takes every step. `automatic` is 0.05 from 50,000 "
            "unknowns on, where that pays."},
           {Key::constant_directory, "Constant directory", "",
            "Where the bound's approximation constant is kept for later runs, relative to the "
            "working directory. Shots on the same mesh, degree, medium and boundaries then compute "
            "it once."}}};
}

Section refinement_section() {
  return {"Refinement",
          "Repeats the run with a better mesh and time step until it is accurate.",
          {{Key::tolerance, "Tolerance", "off",
            "The target for the relative bound, such as 0.01. It needs an "
            "automatic time step and `Compute = bound`, and excludes a study."},
           {Key::measure, "Measure", "damped",
            "What the tolerance applies to: `damped` for bound / solution_norm at the first "
            "damping, or `peak` for peak_bound / peak_norm."},
           {Key::maximum_cycles, "Maximum cycles", "20", "Give up after this many runs."},
           {Key::maximum_unknowns, "Maximum unknowns", "5e6",
            "Give up before a run with more unknowns than this."}}};
}

Section study_section() {
  return {"Study",
          "A series of runs, made if any of these differs from its default.",
          {{Key::levels, "Levels", "1",
            "The number of meshes, each with half the cell size of the one before."},
           {Key::degrees, "Degrees", "", "A list that takes the place of the single degree."},
           {Key::cfl_fractions, "CFL fractions", "",
            "A list that takes the place of the single CFL fraction."},
           {Key::time_step_scaling, "Time step scaling", "h",
            "How the time step falls from level to level: as `h` or as `h^1.5`."},
           {Key::courant_numbers, "Courant numbers", "",
            "Time step / cell size at a CFL fraction of 1, one for each degree. If empty, the "
            "computed stability limit is used."},
           {Key::negligible_tail, "Negligible tail", "off",
            "End each run once exp(-damping * t) is below this for the smallest damping."}}};
}

Section output_section() {
  return {"Output",
          "What is written, and where.",
          {{Key::directory, "Directory", "",
            "Relative to the working directory. If empty, `output/` followed by the name of the "
            "parameter file.",
            with_names},
           {Key::snapshots, "Snapshots", "20",
            concat("The number of VTU snapshots, evenly spaced in time: 0 to ", limits::snapshots,
                   ".")},
           {Key::receivers, "Receivers", "",
            "Points at which the solution is recorded: `1, 0; 2.5, 0`."},
           {Key::receiver_line, "Receiver line", "",
            "Evenly spaced receivers, by the first point, the last point and their number: "
            "`0, 1; 5, 1; 11`. More lines may follow."},
           {Key::receiver_file, "Receiver file", "",
            "Named receivers, in SPECFEM's `STATIONS` layout or as CSV with the header "
            "`name,x,y,z`. Relative to the parameter file.",
            with_names},
           {Key::checkpoint_interval, "Checkpoint interval", "600",
            "Seconds of wall time between checkpoints."},
           {Key::wall_time_limit, "Wall time limit", "none",
            "Seconds after which the run writes a checkpoint and exits with status 3."}}};
}

std::pair<const Section &, const Parameter &> find(const Key key) {
  for (const Section &section : sections())
    for (const Parameter &parameter : section.parameters)
      if (parameter.key == key)
        return {section, parameter};
  throw std::logic_error("A parameter has no declaration.");
}

} // namespace

const std::vector<Section> &sections() {
  static const std::vector<Section> all{
      mesh_section(),       problem_section(),        source_section(),
      boundary_section(),   discretization_section(), estimator_section(),
      refinement_section(), study_section(),          output_section()};
  return all;
}

const Parameter &declaration(const Key key) {
  return find(key).second;
}

const Section &section_of(const Key key) {
  return find(key).first;
}

std::string full_name(const Key key) {
  const auto [section, parameter] = find(key);
  return concat(section.name, "/", parameter.name);
}

} // namespace wavebound
