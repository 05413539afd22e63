#include <wavebound/app/restart.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/problem/medium.h>
#include <wavebound/stepping/time_loop.h>

namespace wavebound {
namespace {

template <typename List>
std::uint64_t mix_reals(std::uint64_t hash, const List &numbers) {
  for (const double number : numbers)
    hash = mix_real(hash, number);
  return hash;
}

std::uint64_t fingerprint(const std::optional<Expression> &formula) {
  return formula ? formula->fingerprint() : 0;
}

std::uint64_t mesh_fingerprint(const Case &given) {
  const CoarseMesh &mesh = given.mesh;
  std::uint64_t hash = mix(given.refinements, fingerprint(given.refine_where));
  for (const auto &cell : mesh.cells)
    for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
      hash = mix_reals(hash, mesh.vertices[cell.vertices[corner]]);
  for (std::size_t cell = 0; cell < mesh.cells.size() && !mesh.curved_nodes.empty(); ++cell)
    for (const Point &point : map_of(mesh, mesh.cells[cell]).hull())
      hash = mix_reals(hash, point);
  for (const CellKey &key : mesh.refined_cells)
    hash = mix(mix(hash, key.coarse_cell), key.path);
  return hash;
}

std::uint64_t data_fingerprint(const CoarseMesh &mesh, const BoundaryData &data) {
  std::uint64_t hash = 0;
  for (const auto &face : mesh.boundary_faces) {
    const int index = data.of_parts[face.part];
    hash = mix(hash, index == BoundaryData::none ? 0 : data.formulas[index].fingerprint());
  }
  return hash;
}

std::uint64_t study_fingerprint(const StudySettings &study) {
  std::uint64_t hash = mix(ListHash()(study.degrees), static_cast<int>(study.scaling));
  hash = mix_reals(mix_reals(mix(hash, study.levels), study.cfl_fractions), study.courant_numbers);
  return mix_real(hash, study.negligible_tail.value_or(0));
}

Vector to_vector(const Json &json) {
  const auto entries = json.get<std::vector<double>>();
  return Vector::Map(entries.data(), static_cast<Eigen::Index>(entries.size()));
}

/// Format 1 has fixed keys and rows. Its squares could come out negative by round-off; they then
/// count with their size.
SavedState migrate_format_1(const Json &header, const Matrix &cell_data,
                            const Eigen::Index n_nodes) {
  SavedState state;
  for (const char *key :
       {"step", "history_length", "receivers_length", "unresolved_time", "approximation_constant"})
    if (header.contains(key) && !header[key].is_null())
      state.set(key, header[key].get<double>());
  for (const char *key : {"errors", "integrals"})
    if (header.contains(key))
      state.numbers[key] = to_vector(header[key]).cwiseAbs();
  if (header.contains("unresolved_point"))
    state.numbers["unresolved_point"] = to_vector(header["unresolved_point"]);
  state.cell_data = {
      {"displacement", cell_data.topRows(n_nodes)},
      {"velocity", cell_data.middleRows(n_nodes, n_nodes)},
      {"cell_sums", cell_data.bottomRows(cell_data.rows() - 2 * n_nodes).cwiseAbs()}};
  return state;
}

SavedState unpack_state(const Json &header, const Matrix &cell_data) {
  SavedState state;
  for (const auto &item : header["state"].items())
    state.numbers[item.key()] = to_vector(item.value());
  Eigen::Index row = 0;
  for (const auto &item : header["cell_data"].items()) {
    const auto n_rows = item.value().get<Eigen::Index>();
    state.cell_data[item.key()] = cell_data.middleRows(row, n_rows);
    row += n_rows;
  }
  return state;
}

} // namespace

Json fingerprints(const Case &given) {
  const Problem &problem = given.problem;
  std::uint64_t materials = 0;
  for (const auto &cell : given.mesh.cells) {
    const Material &material = problem.materials[cell.region];
    materials = mix_reals(materials, std::array{material.density, material.wave_speed});
    if (material.attenuation > 0)
      materials = mix_real(materials, material.attenuation);
  }
  if (problem.medium)
    materials = mix(materials, problem.medium->fingerprint());
  std::uint64_t boundaries = 0;
  for (const auto &face : given.mesh.boundary_faces)
    boundaries = mix(boundaries, static_cast<int>(problem.conditions[face.part]));
  std::uint64_t source = fingerprint(problem.source.function);
  for (const auto &term : problem.source.terms) {
    source = mix(mix(source, term.wavelet.fingerprint()), term.shape.fingerprint());
    if (term.point)
      source = mix_real(mix_reals(source, term.point->position), term.point->width);
  }
  std::uint64_t receivers = 0;
  for (const Point &point : given.output.receivers_as_given)
    receivers = mix_reals(receivers, point);
  // The default names stay out, as they did in earlier checkpoints.
  for (std::size_t r = 0; r < given.output.receiver_names.size(); ++r)
    if (const std::string &name = given.output.receiver_names[r];
        name != concat("receiver_", r + 1))
      for (const unsigned char c : name + '\n')
        receivers = mix(receivers, c);

  Json all{
      {"mesh", mesh_fingerprint(given)},
      {"material", materials},
      {"boundary condition", boundaries},
      {"source", source},
      {"exact solution", mix(static_cast<int>(given.benchmark), fingerprint(given.exact_solution))},
      {"degree", given.discretization.degree},
      {"mass matrix", given.discretization.lumped},
      {"value of Estimator/Compute", static_cast<int>(given.compute)},
      {"set of receivers", receivers},
      {"kind of run (single, study or tolerance)",
       given.study ? study_fingerprint(*given.study) : given.refinement.tolerance.has_value()}};

  // Format 1 lacks these, so they are left out at their defaults.
  if (given.discretization.time_order != 2)
    all["time order"] = given.discretization.time_order;
  if (problem.initial_displacement || problem.initial_velocity)
    all["initial state"] = mix(fingerprint(problem.initial_displacement),
                               mix(1, fingerprint(problem.initial_velocity)));
  for (const BoundaryData *data : {&given.boundary_displacement, &given.boundary_flux})
    if (!data->empty())
      all["value of " + data->name] = data_fingerprint(given.mesh, *data);
  if (given.refinement.measure != Measure::damped)
    all["value of Refinement/Measure"] = static_cast<int>(given.refinement.measure);
  if (const Automatic &automatic = given.refinement.automatic; automatic.any())
    all["set of automatic choices"] = {automatic.subdivisions, automatic.degree, automatic.mass,
                                       automatic.time_order};
  return all;
}

void check_fingerprints(const Checkpoint &checkpoint, const Json &case_fingerprints) {
  const Json &saved = checkpoint.header()["fingerprints"];
  for (const Json *list : {&case_fingerprints, &saved})
    for (const auto &item : list->items())
      if (saved.value(item.key(), Json()) != case_fingerprints.value(item.key(), Json()))
        checkpoint.refuse("it was written for another " + item.key() +
                          ". Undo that change, or run again without --resume.");
}

void write_checkpoint(const std::filesystem::path &file, const Space &space,
                      const Schedule &schedule, const SavedState &state,
                      const Json &case_fingerprints, const Json &loop) {
  Json header{{"fingerprints", case_fingerprints},
              {"time_step", schedule.time_step},
              {"critical_time_step", schedule.critical_time_step},
              {"cfl_fraction", schedule.cfl_fraction},
              {"dampings", schedule.dampings},
              {"snapshot_spacing", schedule.snapshot_spacing},
              {"history_stride", schedule.history_stride},
              {"loop", loop},
              {"state", Json::object()},
              {"cell_data", Json::object()}};
  for (const auto &[name, numbers] : state.numbers)
    header["state"][name] = std::vector<double>(numbers.begin(), numbers.end());

  Eigen::Index n_rows = 0;
  for (const auto &[name, rows] : state.cell_data) {
    header["cell_data"][name] = rows.rows();
    n_rows += rows.rows();
  }
  Matrix cell_data(n_rows, space.n_owned_cells());
  Eigen::Index row = 0;
  for (const auto &[name, rows] : state.cell_data) {
    cell_data.middleRows(row, rows.rows()) = rows;
    row += rows.rows();
  }
  Checkpoint::write(file, space, header, cell_data);
}

Schedule read_schedule(const Checkpoint &checkpoint, const Case &given) {
  const Json &header = checkpoint.header();
  Schedule schedule{
      header["time_step"],      header["critical_time_step"],
      header["dampings"],       header["snapshot_spacing"],
      header["history_stride"], header.value("cfl_fraction", given.discretization.cfl_fraction)};
  if (!given.discretization.time_step && given.discretization.cfl_fraction != schedule.cfl_fraction)
    checkpoint.refuse(concat("a resumed run keeps its time step, which came from the CFL fraction ",
                             schedule.cfl_fraction,
                             ". Undo the change to Discretization/CFL "
                             "fraction, or run again without --resume."));
  if (given.discretization.time_step.value_or(schedule.time_step) != schedule.time_step)
    checkpoint.refuse(concat("it has the time step ", header["time_step"].dump(),
                             ". Set Discretization/Time step to that or to automatic."));
  if (given.dampings_given && given.dampings != schedule.dampings)
    checkpoint.refuse(concat("it has the dampings ", header["dampings"].dump(),
                             ". Set Estimator/Damping to those, or remove it."));
  if ((given.output.snapshots > 0) != (schedule.snapshot_spacing > 0) && !given.study)
    checkpoint.refuse("Output/Snapshots cannot change from or to 0. Undo that change, or run again "
                      "without --resume.");
  return schedule;
}

std::optional<SavedState> read_state(const Checkpoint &checkpoint, const Space &space,
                                     const TimeGrid &grid) {
  const Json &header = checkpoint.header();
  const Matrix cell_data = checkpoint.cell_data(space);
  SavedState state = checkpoint.version() == 1
                         ? migrate_format_1(header, cell_data, space.element().size())
                         : unpack_state(header, cell_data);
  const Step position =
      state.has("step") ? TimeLoop::position(state, grid.scheme()) : IntervalRange::first_of_run;
  if (position > grid.n_steps)
    checkpoint.refuse(concat("it is at t = ", grid.time(position),
                             ", past Problem/Final time. Choose a later final time."));
  return position == IntervalRange::first_of_run ? std::nullopt : std::optional(std::move(state));
}

} // namespace wavebound
