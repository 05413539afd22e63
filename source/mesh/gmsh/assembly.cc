#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_faces.h>
#include <wavebound/mesh/gmsh/assembly.h>
#include <wavebound/mesh/gmsh/second_order.h>
#include <wavebound/mesh/mesh_limits.h>
#include <wavebound/mesh/validation.h>

#include <cmath>
#include <set>
#include <utility>

namespace wavebound::gmsh {
namespace {

/// Replaces the node numbers in file.element_nodes by indices into file.node_positions.
void resolve_node_numbers(File &file) {
  std::vector<std::pair<std::uint64_t, unsigned int>> nodes;
  for (const std::uint64_t number : file.node_numbers)
    nodes.emplace_back(number, nodes.size());
  std::sort(nodes.begin(), nodes.end());
  for (std::size_t i = 1; i < nodes.size(); ++i)
    if (nodes[i].first == nodes[i - 1].first &&
        file.node_positions[nodes[i].second] != file.node_positions[nodes[i - 1].second])
      throw InputError(concat("node ", nodes[i].first, " is defined twice. The file is damaged: ",
                              "save it again from Gmsh."));
  const auto same_number = [](const auto &a, const auto &b) { return a.first == b.first; };
  nodes.erase(std::unique(nodes.begin(), nodes.end(), same_number), nodes.end());

  const auto find = [&](const std::uint64_t number) {
    // Numbers without gaps need no search.
    if (number - 1 < nodes.size() && nodes[number - 1].first == number)
      return nodes[number - 1].second;
    const auto node = std::lower_bound(nodes.begin(), nodes.end(), std::pair(number, 0U));
    return node != nodes.end() && node->first == number ? node->second : no_index;
  };
  for (const auto &elements : file.elements)
    for (const Element &element : elements)
      for (int i = 0; i < element.type->n_nodes; ++i) {
        std::uint64_t &node = file.element_nodes[element.first_node + i];
        const unsigned int index = find(node);
        if (index == no_index)
          throw InputError(concat("element ", element.number, " uses node ", node, ", which is ",
                                  "not defined. The file is damaged: save it again from Gmsh."));
        node = index;
      }
}

CellType find_cell_type(const File &file) {
  int dim = 3;
  while (dim > 0 && file.elements[dim].empty())
    --dim;
  if (dim == 0 || dim < file.model_dim) {
    const int wanted = file.model_dim > 0 ? file.model_dim : 2;
    throw InputError(concat("the file has no cells",
                            dim > 0 ? concat(" of dimension ", wanted) : "",
                            ". Once there are physical groups Gmsh saves only their elements: add "
                            "a Physical ",
                            std::array{"Curve", "Surface", "Volume"}[wanted - 1],
                            " for the domain, and mesh with gmsh -", wanted, "."));
  }

  const char *const remedy =
      "Remove Recombine to get triangles or tetrahedra, or set "
      "Mesh.SubdivisionAlgorithm to 1 for quadrilaterals or 2 for hexahedra.";
  const Element &first = file.elements[dim].front();
  for (const Element &element : file.elements[dim])
    if (element.type->shape != first.type->shape)
      throw InputError(concat("the mesh mixes ", first.type->plural_name(), " (element ",
                              first.number, ") and ", element.type->plural_name(), " (element ",
                              element.number, "), but must have one cell type. ", remedy));
  if (first.type->shape == Shape::prism || first.type->shape == Shape::pyramid)
    throw InputError(concat("the mesh consists of ", first.type->plural_name(), " (element ",
                            first.number, "), which are not supported. ", remedy));
  return first.type->cell_type();
}

void check_nodes(const File &file, const Element &element) {
  for (int i = 0; i < element.type->n_nodes; ++i) {
    const std::uint64_t node = file.element_nodes[element.first_node + i];
    const Point &position = file.node_positions[node];
    for (const double x : position)
      if (!(std::abs(x) <= limits::coordinate))
        throw InputError(concat("node ", file.node_numbers[node], " at ", describe(position, 3),
                                " has a coordinate that is not finite or beyond ",
                                limits::coordinate, ". Correct the geometry and mesh again."));
  }
}

/// Makes a vertex of each node that is a corner of a cell. Returns the vertex of each node.
std::vector<unsigned int> add_vertices(const File &file, CoarseMesh &mesh, FileNumbers &numbers) {
  std::vector<unsigned int> vertex_of_node(file.node_positions.size(), no_index);
  for (const Element &element : file.elements[mesh.type.dim]) {
    check_nodes(file, element);
    for (int c = 0; c < element.type->n_corners; ++c)
      vertex_of_node[file.element_nodes[element.first_node + c]] = 0;
  }
  for (std::size_t node = 0; node < vertex_of_node.size(); ++node)
    if (vertex_of_node[node] != no_index) {
      vertex_of_node[node] = mesh.vertices.size();
      mesh.vertices.push_back(file.node_positions[node]);
      numbers.nodes.push_back(file.node_numbers[node]);
    }
  return vertex_of_node;
}

/// Reorders the coordinates of a vertical section so that the constant one is last. Returns their
/// names in that order.
std::string turn_into_xy_plane(CoarseMesh &mesh) {
  const auto box = AxisBox::around(mesh.vertices.data(), static_cast<int>(mesh.vertices.size()), 0);
  const Point size{box.upper[0] - box.lower[0], box.upper[1] - box.lower[1],
                   box.upper[2] - box.lower[2]};
  const auto is_constant = [&](const int d) {
    return size[d] <= 1e-9 * std::max({size[0], size[1], size[2]}) + 1e-14 * std::abs(box.lower[d]);
  };
  if (mesh.type.dim != 2 || is_constant(2) || is_constant(0) == is_constant(1))
    return "xyz";
  std::string axes = is_constant(1) ? "xzy" : "yzx";
  mesh.for_each_node([&](Point &x) { x = {x[axes[0] - 'x'], x[axes[1] - 'x'], x[axes[2] - 'x']}; });
  return axes;
}

/// Sets the coordinates beyond the dimension to zero, provided that they are constant.
void flatten(CoarseMesh &mesh, const FileNumbers &numbers) {
  const int dim = mesh.type.dim;
  const Point first = mesh.vertices.front();
  double extent = 0;
  for (const Point &vertex : mesh.vertices)
    for (int d = 0; d < dim; ++d)
      extent = std::max(extent, std::abs(vertex[d] - first[d]));

  for (std::size_t v = 0; v < mesh.vertices.size(); ++v)
    for (int d = dim; d < 3; ++d)
      if (std::abs(mesh.vertices[v][d] - first[d]) > 1e-9 * extent + 1e-14 * std::abs(first[d]))
        throw InputError(
            concat("the ", mesh.type.plural_name(), " do not lie ",
                   dim == 1 ? "on a line parallel to the x axis"
                            : "in a plane z = const, y = const or x = const",
                   ": node ", numbers.nodes.front(), " is at ", describe(first, 3), " and node ",
                   numbers.nodes[v], " at ", describe(mesh.vertices[v], 3),
                   ". Rotate the geometry ", dim == 1 ? "onto the x axis" : "into the x-y plane",
                   ". If they only bound the domain, the file has no cells: add a Physical ",
                   dim == 1 ? "Surface" : "Volume", " and mesh with gmsh -", dim + 1, "."));
  for (const auto &[entity, node] : mesh.curved_nodes)
    if (dim == 2 && std::abs(node[2] - first[2]) > 1e-9 * extent + 1e-14 * std::abs(first[2]))
      throw InputError(concat("the ", mesh.type.plural_name(), " at node ",
                              numbers.nodes[entity[0]],
                              " are curved out of their plane. If they only bound the domain, ",
                              "add a Physical Volume and mesh with gmsh -3."));
  mesh.for_each_node([&](Point &node) { std::fill(node.begin() + dim, node.end(), 0.); });
}

template <std::size_t n>
std::array<unsigned int, n> vertices_of(const Element &element, const File &file,
                                        const std::vector<unsigned int> &vertex_of_node) {
  std::array<unsigned int, n> vertices{};
  const CellType type = element.type->cell_type();
  for (int c = 0; c < element.type->n_corners; ++c)
    vertices[c] = vertex_of_node[file.element_nodes[element.first_node + gmsh_corner(type, c)]];
  return vertices;
}

/// Version 2 writes an element once for each of its groups. Gives the first copy all the tags and
/// the others the label no_index.
template <typename Item>
void unite_copies(std::vector<Item> &items, unsigned int Item::*label, const int n_corners,
                  const std::size_t n_vertices, TagSets &tag_sets) {
  group_by_vertex_set(
      items.size(), n_vertices,
      [&](const unsigned int i) { return vertex_set(items[i].vertices, n_corners); },
      [&](const std::vector<unsigned int> &copies) {
        if (copies.size() == 1)
          return;
        std::set<unsigned int> labels;
        for (const unsigned int copy : copies)
          labels.insert(std::exchange(items[copy].*label, no_index));
        items[copies.front()].*label = tag_sets.unite(labels);
      });
}

void add_cells(File &file, const std::vector<unsigned int> &vertex_of_node, CoarseMesh &mesh,
               FileNumbers &numbers) {
  const auto &elements = file.elements[mesh.type.dim];
  mesh.cells.reserve(elements.size());
  for (const Element &element : elements)
    mesh.cells.push_back({vertices_of<8>(element, file, vertex_of_node), element.tags});
  unite_copies(mesh.cells, &CoarseMesh::Cell::region, mesh.type.n_corners(), mesh.vertices.size(),
               file.tag_sets);
  for (std::size_t i = 0; i < elements.size(); ++i)
    if (mesh.cells[i].region != no_index) {
      mesh.cells[numbers.elements.size()] = mesh.cells[i];
      numbers.elements.push_back(elements[i].number);
    }
  mesh.cells.resize(numbers.elements.size());
}

/// Elements that are no boundary face, such as tagged interfaces and stray curves, have no effect.
void add_boundary_faces(File &file, const std::vector<unsigned int> &vertex_of_node,
                        const std::vector<unsigned int> &boundary, CoarseMesh &mesh) {
  const int n_corners = mesh.type.n_face_corners();
  std::vector<CoarseMesh::BoundaryFace> tagged;
  for (const Element &element : file.elements[mesh.type.dim - 1])
    if (element.tags != 0 && element.type->n_corners == n_corners) {
      const FaceVertices vertices = vertices_of<4>(element, file, vertex_of_node);
      if (std::count(vertices.begin(), vertices.end(), no_index) == 0)
        tagged.push_back({vertices, element.tags});
    }
  unite_copies(tagged, &CoarseMesh::BoundaryFace::part, n_corners, mesh.vertices.size(),
               file.tag_sets);
  const auto is_copy = [](const auto &face) { return face.part == no_index; };
  tagged.erase(std::remove_if(tagged.begin(), tagged.end(), is_copy), tagged.end());

  const CellFaces faces(mesh);
  const std::vector<unsigned int> parts = faces.find_parts(tagged);
  for (const unsigned int face : boundary)
    mesh.boundary_faces.push_back(
        {faces.vertices(face), parts[face] == no_index ? 0 : parts[face]});
}

/// The sets and groups that the items use. Turns their labels from numbers in file.tag_sets into
/// indices of those sets.
template <typename Item>
Labels collect_labels(std::vector<Item> &items, unsigned int Item::*label, const File &file,
                      const int dim) {
  std::vector<unsigned int> new_label(file.tag_sets.sorted().size());
  for (const Item &item : items)
    new_label[item.*label] = no_index;
  new_label[0] = 0;
  // Gmsh writes tag 0 for no group. It is a group only if it has a name, or other groups beside it.
  const auto zero = file.tag_sets.sorted().find(std::vector<std::int64_t>{0});
  if (zero != file.tag_sets.sorted().end() && file.names[dim].count(0) == 0 &&
      std::count(new_label.begin(), new_label.end(), no_index) == 1)
    new_label[zero->second] = 0;

  Labels labels;
  std::set<std::int64_t> used_tags;
  for (const auto &[tags, number] : file.tag_sets.sorted())
    if (new_label[number] == no_index) {
      new_label[number] = labels.sets.size();
      labels.sets.push_back(tags);
      used_tags.insert(tags.begin(), tags.end());
    }
  for (const std::int64_t tag : used_tags) {
    const auto name = file.names[dim].find(tag);
    labels.groups.push_back({tag, name == file.names[dim].end() ? "" : name->second});
  }
  for (Item &item : items)
    item.*label = new_label[item.*label];
  return labels;
}

/// What is wrong with entry i of refined_cells, given that those before it are right, or null.
const char *refinement_fault(const CoarseMesh &mesh, const std::size_t i) {
  const auto &keys = mesh.refined_cells;
  const CellKey &key = keys[i];
  if (mesh.type.simplex || mesh.type.dim == 1)
    return "is for quadrilaterals and hexahedra only";
  if (key.coarse_cell >= mesh.cells.size())
    return "names a cell that does not exist";
  if (i > 0 && !(keys[i - 1] < key))
    return "is out of order or repeated";
  if (key.path == 1)
    return nullptr;
  // The children of a cell on level 21 would need more than 64 bits.
  if (key.path < 8 || key.path >> 63 != 0 ||
      static_cast<int>(key.path % 8) >= mesh.type.n_children())
    return "has an invalid path";
  const auto *const entries = keys.data();
  const bool has_parent =
      std::binary_search(entries, entries + i, CellKey{key.coarse_cell, key.path / 8});
  return has_parent ? nullptr : "refines a cell whose parent is not listed";
}

void check_refinement(const CoarseMesh &mesh) {
  for (std::size_t i = 0; i < mesh.refined_cells.size(); ++i)
    if (const char *fault = refinement_fault(mesh, i))
      throw InputError(concat("entry ", i + 1, " of $", refinement_section, " ", fault,
                              ". Delete the section to get the unrefined mesh."));
}

} // namespace

MeshFile assemble_mesh(File file) {
  CoarseMesh mesh;
  FileNumbers numbers;
  mesh.type = find_cell_type(file);
  resolve_node_numbers(file);
  const std::vector<unsigned int> vertex_of_node = add_vertices(file, mesh, numbers);
  add_curved_nodes(file, vertex_of_node, mesh);
  std::string axes = turn_into_xy_plane(mesh);
  flatten(mesh, numbers);
  add_cells(file, vertex_of_node, mesh, numbers);
  add_boundary_faces(file, vertex_of_node, orient_and_validate(mesh, numbers), mesh);

  mesh.regions = collect_labels(mesh.cells, &CoarseMesh::Cell::region, file, mesh.type.dim);
  mesh.boundary_parts =
      collect_labels(mesh.boundary_faces, &CoarseMesh::BoundaryFace::part, file, mesh.type.dim - 1);
  mesh.refined_cells = std::move(file.refined_cells);
  check_refinement(mesh);
  return {std::move(mesh), std::move(axes)};
}

} // namespace wavebound::gmsh
