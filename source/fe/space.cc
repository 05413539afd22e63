#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/hash.h>
#include <wavebound/fe/halo.h>
#include <wavebound/fe/medium_fit.h>
#include <wavebound/fe/space.h>

namespace wavebound {
namespace {

std::optional<BoundaryCondition> condition_on(const CellRecord &cell, const int face,
                                              const std::vector<BoundaryCondition> &conditions) {
  const int part = cell.boundary_parts[face];
  if (part == MeshCell::interior)
    return std::nullopt;
  WAVEBOUND_ASSERT(part < static_cast<int>(conditions.size()), "each boundary has a condition");
  return conditions[part];
}

} // namespace

Space::Space(const DistributedMesh &mesh, const Problem &problem, const int degree,
             const bool lumped_mass)
    : Space(mesh, problem, Element(mesh.cell_type(), degree), lumped_mass) {}

Space::Space(const DistributedMesh &mesh, const Problem &problem, const Element &element,
             const bool lumped_mass)
    : Space(mesh.communicator(), distribute_dofs(mesh, element), problem, element, lumped_mass) {}

Space::Space(const Communicator &communicator, CellRecords records, const Problem &problem,
             Element element, const bool lumped_mass)
    : comm(communicator), reference(std::move(element)), lumped(lumped_mass),
      conditions(problem.conditions), given_medium(problem.medium), n_owned(records.cells.size()),
      n_global(static_cast<std::uint64_t>(comm.sum(static_cast<double>(n_owned)))) {
  sort_along_curve(records, reference);
  halo = append_halo(records, reference, comm);

  std::vector<std::uint8_t> dirichlet_faces(records.cells.size());
  for (std::size_t c = 0; c < records.cells.size(); ++c)
    for (int face = 0; face < cell_type().n_faces(); ++face)
      if (condition_on(records.cells[c], face, conditions) == BoundaryCondition::dirichlet)
        dirichlet_faces[c] |= 1U << face;
  dof_map.emplace(comm, reference, records, n_owned, dirichlet_faces);
  cells = std::move(records.cells);
  comm.fail_together([&] { classify_cells(problem.materials, records.bends); });
  choose_face_rules();
  if (!comm.any(layout().n_owned > 0))
    throw InputError("The problem has no free unknown: every node of the mesh lies on the "
                     "Dirichlet boundary. Refine the mesh or raise Discretization/Degree.");
}

void Space::classify_cells(const std::vector<Material> &materials, const std::vector<Bend> &bends) {
  std::unordered_map<std::uint64_t, unsigned int> known;
  std::optional<MediumFit> fit;
  if (given_medium)
    fit.emplace(*given_medium, reference);
  for (const CellRecord &record : cells) {
    WAVEBOUND_ASSERT(record.region < materials.size(), "each region has a material");
    const Bend *bend = record.bend == MeshCell::straight ? nullptr : &bends[record.bend];
    CellClass candidate{{cell_type(), record.corners.data(), bend}, materials[record.region]};
    if (fit)
      fit->apply(record, candidate);
    auto &index = known.try_emplace(candidate.hash(), classes.size()).first->second;
    if (index == classes.size() || !(classes[index] == candidate)) {
      index = static_cast<unsigned int>(classes.size());
      candidate.choose_rule(cell_type());
      classes.push_back(candidate);
    }
    class_indices.push_back(index);
  }
}

void Space::choose_face_rules() {
  FaceRules rules(reference);
  for (std::size_t c = 0; c < n_owned; ++c)
    for (int face = 0; face < cell_type().n_faces(); ++face)
      if (absorbs(c, face) && face_rules.count({class_indices[c], face}) == 0)
        face_rules[{class_indices[c], face}] = rules.choose(cell_class(c), face);
}

double Space::max_over_cells(const std::function<double(const CellClass &)> &value) const {
  double largest = -HUGE_VAL;
  for (const CellClass &cell : classes)
    largest = std::max(largest, value(cell));
  return comm.max(largest);
}

std::vector<Point> Space::map(const std::size_t cell, const std::vector<Point> &points) const {
  std::vector<Point> images(points.size());
  const Point &origin = cells[cell].corners[0];
  const CellGeometry &geometry = cell_class(cell).geometry;
  for (std::size_t q = 0; q < points.size(); ++q) {
    const auto [x, y, z] = points[q];
    for (int d = 0; d < 3; ++d) {
      const auto a = [&](const int axes) { return geometry.coefficient(axes)[d]; };
      images[q][d] = origin[d] + x * a(1) + y * (a(2) + x * a(3)) +
                     z * (a(4) + x * a(5) + y * (a(6) + x * a(7)));
    }
  }
  for (std::size_t q = 0; q < points.size() && geometry.is_curved(); ++q) {
    const Point offset = geometry.bend()->at(points[q]);
    for (int d = 0; d < 3; ++d)
      images[q][d] += offset[d];
  }
  return images;
}

CellMap Space::cell_map(const std::size_t cell) const {
  const Bend *bend = cell_class(cell).geometry.bend();
  return {cell_type(), cells[cell].corners, bend != nullptr ? std::optional(*bend) : std::nullopt};
}

std::optional<BoundaryCondition> Space::condition(const std::size_t cell, const int face) const {
  return condition_on(cells[cell], face, conditions);
}

bool Space::absorbs(const std::size_t cell) const {
  for (int face = 0; face < cell_type().n_faces(); ++face)
    if (absorbs(cell, face))
      return true;
  return false;
}

void Space::gather(const std::size_t cell, const ConstRows vectors, const Rows values) const {
  const unsigned int *positions = dof_map->of_cell(cell);
  for (int node = 0; node < reference.size(); ++node)
    copy_row(vectors[positions[node]], values[node], values.width);
}

std::uint64_t Space::cell_seed(const std::size_t cell, const std::uint64_t seed) const {
  return mix(mix(seed, cells[cell].key.coarse_cell), cells[cell].key.path);
}

double Space::random_number(const std::size_t cell, const std::uint64_t seed,
                            const int index) const {
  return standard_normal(mix(cell_seed(cell, seed), index));
}

} // namespace wavebound
