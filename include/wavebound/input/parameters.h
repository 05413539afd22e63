#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wavebound {

enum class Key {
  // Mesh
  file,
  dimension,
  cell_type,
  lower_corner,
  upper_corner,
  subdivisions,
  refinements,
  refine_where,
  // Problem
  final_time,
  benchmark,
  mode_numbers,
  exact_solution,
  equation,
  density,
  wave_speed,
  attenuation,
  grid_origin,
  grid_spacing,
  grid_size,
  grid_axes,
  grid_byte_order,
  initial_displacement,
  initial_velocity,
  dirichlet_boundaries,
  neumann_boundaries,
  absorbing_boundaries,
  other_boundaries,
  sponge_width,
  // Source
  wavelet,
  shape,
  function,
  point_sources,
  // Boundary
  boundary_displacement,
  boundary_flux,
  // Discretization
  degree,
  mass_matrix,
  time_order,
  cfl_fraction,
  time_step,
  solver_tolerance,
  // Estimator
  damping,
  compute,
  equilibration,
  time_compression,
  constant_directory,
  // Refinement
  tolerance,
  measure,
  maximum_cycles,
  maximum_unknowns,
  // Study
  levels,
  degrees,
  cfl_fractions,
  time_step_scaling,
  courant_numbers,
  negligible_tail,
  // Output
  directory,
  snapshots,
  receivers,
  receiver_line,
  receiver_file,
  checkpoint_interval,
  wall_time_limit
};

struct Parameter {
  Key key;
  std::string_view name;
  std::string_view default_value;
  /// Markdown, on one line.
  std::string documentation;
  /// Whether the value has paths or labels of the mesh, which may hold a #.
  bool takes_names = false;
};

struct Section {
  std::string_view name;
  std::string_view documentation;
  std::vector<Parameter> parameters;
};

/// The one place where parameters get their names, defaults and documentation.
const std::vector<Section> &sections();

const Parameter &declaration(Key key);
const Section &section_of(Key key);

/// "Section/Name".
std::string full_name(Key key);

} // namespace wavebound
