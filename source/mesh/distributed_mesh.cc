#include <wavebound/base/deal_ii_version.h>
#include <wavebound/base/errors.h>
#include <wavebound/mesh/bisection.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/mesh/describe_cells.h>
#include <wavebound/mesh/partition.h>
#include <wavebound/mesh/uniform_refinement.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace wavebound {
namespace {

template <int dim>
std::vector<dealii::Point<dim>> vertices_of(const CoarseMesh &mesh) {
  std::vector<dealii::Point<dim>> vertices(mesh.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int d = 0; d < dim; ++d)
      vertices[v][d] = mesh.vertices[v][d];
  return vertices;
}

template <int dim>
std::vector<dealii::CellData<dim>> cells_of(const CoarseMesh &mesh) {
  std::vector<dealii::CellData<dim>> cells(mesh.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const auto *vertices = mesh.cells[c].vertices.data();
    cells[c].vertices.assign(vertices, vertices + mesh.type.n_corners());
    cells[c].material_id = mesh.cells[c].region;
  }
  return cells;
}

template <int dim>
std::vector<dealii::CellData<dim>> oriented_cells_of(const CoarseMesh &mesh) {
  auto cells = cells_of<dim>(mesh);
  try {
    dealii::GridTools::consistently_order_cells(cells);
  } catch (const dealii::ExceptionBase &) {
    throw InputError("The edges of the mesh cannot be oriented consistently: a "
                     "ring of cells is twisted. Refine the mesh once in Gmsh (gmsh -refine).");
  }
  return cells;
}

/// The map of a cell whose coarse cell is curved. deal.II knows only the straight coarse cells, and
/// a child is a box on the reference cell of its ancestor.
template <int dim>
std::optional<CellMap> curved_map(const CellIterator<dim> &cell, const CoarseMesh &mesh) {
  if (mesh.curved_nodes.empty())
    return std::nullopt;
  CoarseMesh::Cell coarse;
  std::array<Point, 8> corners{};
  for (int corner = 0; corner < mesh.type.n_corners(); ++corner) {
    coarse.vertices[corner] = coarse_ancestor<dim>(cell)->vertex_index(corner);
    corners[corner] = mesh.type.corner(corner);
  }
  const CellMap map = map_of(mesh, coarse);
  if (!map.bend)
    return std::nullopt;
  for (std::uint64_t path = key_of<dim>(cell).path; path > 1; path >>= 3)
    for (Point &corner : corners)
      for (int d = 0; d < dim; ++d)
        corner[d] = (corner[d] + static_cast<double>(path >> d & 1)) / 2;
  return map.part(corners.data());
}

/// Moves the corners of the owned cells onto the curved mesh, and returns their bends.
template <int dim>
std::vector<Bend> bend_cells(const dealii::Triangulation<dim> &tria, const CoarseMesh &mesh,
                             std::vector<MeshCell> &cells) {
  std::vector<Bend> bends;
  auto record = cells.begin();
  for (const auto &cell : tria.active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    if (const auto map = curved_map<dim>(cell, mesh); map && map->bend) {
      record->corners = map->corners;
      record->bend = static_cast<int>(bends.size());
      bends.push_back(*map->bend);
    }
    ++record;
  }
  return bends;
}

/// Refines the owned cells that a predicate selects. False if there are none on any rank.
template <int dim, typename Predicate>
bool refine_if(dealii::Triangulation<dim> &tria, const Communicator &comm,
               const Predicate &selects) {
  bool flagged = false;
  comm.fail_together([&] {
    for (const auto &cell : tria.active_cell_iterators())
      if (cell->is_locally_owned() && selects(cell)) {
        cell->set_refine_flag();
        flagged = true;
      }
  });
  if (!comm.any(flagged))
    return false;
  tria.execute_coarsening_and_refinement();
  return true;
}

template <int dim>
std::shared_ptr<dealii::Triangulation<dim>>
make_forest(const Communicator &comm, const CoarseMesh &mesh, const int refinements,
            const CellSelector &refine_where) {
  auto tria = std::make_shared<dealii::parallel::distributed::Triangulation<dim>>(comm.get());
  tria->create_triangulation(vertices_of<dim>(mesh), oriented_cells_of<dim>(mesh), {});
  const auto is_listed = [&](const auto &cell) {
    return std::binary_search(mesh.refined_cells.begin(), mesh.refined_cells.end(),
                              key_of<dim>(cell));
  };
  while (!mesh.refined_cells.empty() && refine_if(*tria, comm, is_listed)) {
  }
  tria->refine_global(refinements);
  if (refine_where)
    refine_if(*tria, comm, [&](const auto &cell) {
      const auto map = curved_map<dim>(cell, mesh);
      return refine_where(map ? (*map)(mesh.type.centre()) : plain(cell->center()));
    });
  return tria;
}

template <int dim>
std::shared_ptr<dealii::Triangulation<dim>> make_fully_distributed(const Communicator &comm,
                                                                   const MeshPiece &piece) {
  namespace description = dealii::TriangulationDescription;
  description::Description<dim, dim> data;
  data.comm = comm.get();
  data.settings = description::Settings::default_setting;
  data.smoothing = dealii::Triangulation<dim>::none;
  data.coarse_cells = cells_of<dim>(piece.mesh);
  data.coarse_cell_vertices = vertices_of<dim>(piece.mesh);
  data.coarse_cell_index_to_coarse_cell_id.assign(piece.cell_numbers.begin(),
                                                  piece.cell_numbers.end());

  // Left empty, deal.II would make up a hypercube, which fits no simplex element.
  const bool owns_cells = std::count(piece.owners.begin(), piece.owners.end(), comm.rank()) > 0;
  auto &cells = data.cell_infos.emplace_back(piece.owners.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const dealii::CellId id(data.coarse_cell_index_to_coarse_cell_id[c],
                            std::vector<std::uint8_t>());
    cells[c].id = id.to_binary<dim>();
    cells[c].subdomain_id = owns_cells ? piece.owners[c] : dealii::numbers::artificial_subdomain_id;
    cells[c].level_subdomain_id = cells[c].subdomain_id;
    compatibility::set_material_id(cells[c], piece.mesh.cells[c].region);
    cells[c].manifold_id = dealii::numbers::flat_manifold_id;
    cells[c].manifold_line_ids.fill(dealii::numbers::flat_manifold_id);
    cells[c].manifold_quad_ids.fill(dealii::numbers::flat_manifold_id);
  }
  auto tria = std::make_shared<dealii::parallel::fullydistributed::Triangulation<dim>>(comm.get());
  tria->create_triangulation(data);
  return tria;
}

/// The boundary part of each coarse face, by its vertices.
class BoundaryParts {
public:
  explicit BoundaryParts(const CoarseMesh &mesh) : type(mesh.type) {
    for (const auto &face : mesh.boundary_faces)
      parts[sorted(face.vertices)] = static_cast<int>(face.part);
  }

  /// A child's face on the boundary has the number that it has in the parent.
  template <int dim>
  [[nodiscard]] int of(const CellIterator<dim> &cell, const int face) const {
    const auto ancestor = coarse_ancestor<dim>(cell);
    Vertices vertices{};
    std::size_t next = 0;
    for (const int corner : type.face_corners(face))
      vertices[next++] = ancestor->vertex_index(corner);
    return parts.at(sorted(vertices));
  }

private:
  using Vertices = std::array<unsigned int, 4>;

  [[nodiscard]] Vertices sorted(Vertices vertices) const {
    std::fill(vertices.begin() + type.n_face_corners(), vertices.end(), 0);
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  }

  CellType type;
  std::map<Vertices, int> parts;
};

/// A lost id would silently give a cell another material.
template <int dim>
void check_material_ids(const dealii::Triangulation<dim> &tria, const CoarseMesh &mesh) {
  for (const auto &cell : tria.active_cell_iterators())
    if (cell->is_locally_owned() &&
        cell->material_id() != mesh.cells[coarse_ancestor<dim>(cell)->index()].region)
      throw RunError("deal.II " DEAL_II_PACKAGE_VERSION " has changed the materials of the mesh. "
                     "Build wavebound with one of the versions that doc/install.md lists.");
}

template <int dim>
std::vector<MeshCell> describe_labelled_cells(const dealii::Triangulation<dim> &tria,
                                              const CoarseMesh &mesh) {
  const BoundaryParts parts(mesh);
  return describe_owned_cells(
      tria, [](const auto &cell) { return cell->material_id(); },
      [&](const auto &cell, const int face) { return parts.of<dim>(cell, face); });
}

} // namespace

DistributedMesh::DistributedMesh(const Communicator &communicator, const CoarseMesh &coarse,
                                 const int refinements, const CellSelector &refine_where)
    : comm(communicator), type(coarse.type) {
  const auto adopt = [&](const auto &triangulation, const CoarseMesh &mesh) {
    comm.fail_together([&] { check_material_ids(*triangulation, mesh); });
    tria = triangulation;
    cells = describe_labelled_cells(*triangulation, mesh);
    cell_bends = bend_cells(*triangulation, mesh, cells);
  };
  // p4est cuts an unrefined mesh raggedly, which triples the halo.
  const bool is_refined = refinements > 0 || refine_where || !coarse.refined_cells.empty();
  if (lives_on_p4est(type) && is_refined) {
    if (type.dim == 2)
      adopt(make_forest<2>(comm, coarse, refinements, refine_where), coarse);
    else
      adopt(make_forest<3>(comm, coarse, refinements, refine_where), coarse);
    return;
  }

  CoarseMesh whole = refine_where ? refine_simplices(coarse, refinements, refine_where) : coarse;
  if (lives_on_p4est(type))
    orient_consistently(whole);
  const MeshPiece piece =
      make_piece(std::move(whole), refine_where ? 0 : refinements, comm.rank(), comm.size());
  if (type.dim == 1)
    adopt(make_fully_distributed<1>(comm, piece), piece.mesh);
  else if (type.dim == 2)
    adopt(make_fully_distributed<2>(comm, piece), piece.mesh);
  else
    adopt(make_fully_distributed<3>(comm, piece), piece.mesh);
}

void orient_consistently(CoarseMesh &mesh) {
  const auto adopt = [&](const auto &cells) {
    for (std::size_t c = 0; c < cells.size(); ++c)
      std::copy(cells[c].vertices.begin(), cells[c].vertices.end(), mesh.cells[c].vertices.begin());
  };
  if (mesh.type.dim == 2)
    adopt(oriented_cells_of<2>(mesh));
  else
    adopt(oriented_cells_of<3>(mesh));
}

CoarseMesh refine_simplices(CoarseMesh mesh, const int refinements,
                            const CellSelector &refine_where) {
  for (int level = 0; level < refinements; ++level)
    mesh = refine_uniformly(mesh);
  if (!refine_where)
    return mesh;
  std::vector<unsigned int> bisections(mesh.cells.size());
  for (std::size_t cell = 0; cell < bisections.size(); ++cell)
    bisections[cell] = refine_where(centroid(mesh, cell)) ? mesh.type.dim : 0;
  return bisect(mesh, bisections);
}

} // namespace wavebound
