#include <wavebound/mesh/partition.h>
#include <wavebound/mesh/uniform_refinement.h>
#include <wavebound/mesh/vertex_sets.h>

#include <algorithm>
#include <numeric>

namespace wavebound {
namespace {

/// Enough for a load imbalance of at most a percent.
constexpr std::size_t cells_per_rank_to_partition = 100;

using CellPointer = std::vector<unsigned int>::iterator;

void bisect_coordinates(const std::vector<Point> &centroids, const CellPointer first,
                        const CellPointer last, const int first_rank, const int n_ranks,
                        std::vector<int> &owners) {
  if (n_ranks == 1 || first == last) {
    std::for_each(first, last, [&](const unsigned int cell) { owners[cell] = first_rank; });
    return;
  }
  const auto along = [&](const int axis) {
    return [&, axis](const unsigned int a, const unsigned int b) {
      return std::tie(centroids[a][axis], a) < std::tie(centroids[b][axis], b);
    };
  };
  Point extent{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto [lowest, highest] = std::minmax_element(first, last, along(axis));
    extent[axis] = centroids[*highest][axis] - centroids[*lowest][axis];
  }
  // Among equals the last, which keeps a box's lines of cells whole.
  const auto longest = extent.rend() - 1 - std::max_element(extent.rbegin(), extent.rend());
  const int n_left = n_ranks / 2;
  const auto middle = first + (last - first) * n_left / n_ranks;
  std::nth_element(first, middle, last, along(static_cast<int>(longest)));
  bisect_coordinates(centroids, first, middle, first_rank, n_left, owners);
  bisect_coordinates(centroids, middle, last, first_rank + n_left, n_ranks - n_left, owners);
}

MeshPiece partition(CoarseMesh mesh, const int n_ranks) {
  const std::size_t n = mesh.cells.size();
  std::vector<Point> centroids(n);
  for (std::size_t cell = 0; cell < n; ++cell)
    centroids[cell] = centroid(mesh, cell);
  MeshPiece whole{std::move(mesh), std::vector<std::uint64_t>(n), std::vector<int>(n)};
  std::iota(whole.cell_numbers.begin(), whole.cell_numbers.end(), 0);
  std::vector<unsigned int> cells(whole.cell_numbers.begin(), whole.cell_numbers.end());
  bisect_coordinates(centroids, cells.begin(), cells.end(), 0, n_ranks, whole.owners);
  return whole;
}

/// The nodes whose vertices all have a new number.
CurvedNodes renumber_nodes(const CurvedNodes &nodes, const std::vector<unsigned int> &numbers) {
  CurvedNodes kept;
  for (const auto &[old_entity, position] : nodes) {
    MeshEntity entity = old_entity;
    const auto end = std::find(entity.begin(), entity.end(), no_index);
    std::transform(entity.begin(), end, entity.begin(), [&](const auto v) { return numbers[v]; });
    if (std::find(entity.begin(), end, no_index) == end)
      kept.emplace(vertex_set(entity, static_cast<int>(end - entity.begin())), position);
  }
  return kept;
}

/// Drops all that is more than one layer away from the rank's cells.
MeshPiece trim(const MeshPiece &piece, const int rank) {
  const CoarseMesh &mesh = piece.mesh;
  const int n_corners = mesh.type.n_corners();
  std::vector<bool> touched(mesh.vertices.size());
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell)
    for (int corner = 0; corner < n_corners && piece.owners[cell] == rank; ++corner)
      touched[mesh.cells[cell].vertices[corner]] = true;
  const auto is_touched = [&](const unsigned int vertex) { return touched[vertex]; };
  const bool owns_nothing = std::count(piece.owners.begin(), piece.owners.end(), rank) == 0;

  MeshPiece kept;
  kept.mesh.type = mesh.type;
  std::vector<unsigned int> numbers(mesh.vertices.size(), no_index);
  const auto renumber = [&](auto item, const int n_vertices) {
    for (int i = 0; i < n_vertices; ++i) {
      unsigned int &number = numbers[item.vertices[i]];
      if (number == no_index) {
        number = static_cast<unsigned int>(kept.mesh.vertices.size());
        kept.mesh.vertices.push_back(mesh.vertices[item.vertices[i]]);
      }
      item.vertices[i] = number;
    }
    return item;
  };

  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    const auto *vertices = mesh.cells[cell].vertices.data();
    if (owns_nothing ? cell == 0 : std::any_of(vertices, vertices + n_corners, is_touched)) {
      kept.mesh.cells.push_back(renumber(mesh.cells[cell], n_corners));
      kept.cell_numbers.push_back(piece.cell_numbers[cell]);
      kept.owners.push_back(piece.owners[cell]);
    }
  }
  const int n_face_corners = mesh.type.n_face_corners();
  for (const auto &face : mesh.boundary_faces)
    if (std::all_of(face.vertices.begin(), face.vertices.begin() + n_face_corners, is_touched))
      kept.mesh.boundary_faces.push_back(renumber(face, n_face_corners));
  kept.mesh.curved_nodes = renumber_nodes(mesh.curved_nodes, numbers);
  return kept;
}

MeshPiece refine(const MeshPiece &piece) {
  MeshPiece fine{refine_uniformly(piece.mesh), {}, {}};
  const int n_children = piece.mesh.type.n_children();
  for (std::size_t cell = 0; cell < piece.owners.size(); ++cell)
    for (int child = 0; child < n_children; ++child) {
      fine.cell_numbers.push_back(piece.cell_numbers[cell] * n_children + child);
      fine.owners.push_back(piece.owners[cell]);
    }
  return fine;
}

} // namespace

Point centroid(const CoarseMesh &mesh, const std::size_t cell) {
  Point sum{};
  for (int corner = 0; corner < mesh.type.n_corners(); ++corner)
    for (int d = 0; d < 3; ++d)
      sum[d] += mesh.vertices[mesh.cells[cell].vertices[corner]][d] / mesh.type.n_corners();
  return sum;
}

MeshPiece make_piece(CoarseMesh whole, int refinements, const int rank, const int n_ranks) {
  for (; refinements > 0 && whole.cells.size() < cells_per_rank_to_partition * n_ranks;
       --refinements)
    whole = refine_uniformly(whole);
  MeshPiece piece = trim(partition(std::move(whole), n_ranks), rank);
  for (; refinements > 0; --refinements)
    piece = trim(refine(piece), rank);
  return piece;
}

} // namespace wavebound
