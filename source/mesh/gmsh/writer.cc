#include <wavebound/mesh/curved_nodes.h>
#include <wavebound/mesh/gmsh/file.h>
#include <wavebound/mesh/gmsh/writer.h>

#include <algorithm>
#include <charconv>

namespace wavebound {
namespace {

/// Lines of words. A double is written with the fewest digits that read back exactly.
class Text {
public:
  template <typename... Words>
  Text &words(const Words &...all) {
    (append(all), ...);
    return *this;
  }

  template <typename... Words>
  void line(const Words &...all) {
    words(all...).content.back() = '\n';
  }

  std::string content;

private:
  template <typename Word>
  void append(const Word &word) {
    if constexpr (std::is_arithmetic_v<Word>) {
      std::array<char, 32> digits;
      content.append(digits.data(),
                     std::to_chars(digits.data(), digits.data() + digits.size(), word).ptr);
    } else {
      content += word;
    }
    content += ' ';
  }
};

/// The cells or the labelled boundary faces. Those with label i form the Gmsh entity i + 1.
struct Layer {
  CellType type;
  const Labels &labels;
  std::vector<CoarseMesh::Cell> elements;

  /// Where each run of elements with one label starts, and where the last ends. A block for each
  /// run keeps the order of the elements.
  [[nodiscard]] std::vector<std::size_t> runs() const {
    std::vector<std::size_t> starts;
    for (std::size_t i = 0; i <= elements.size(); ++i)
      if (i == 0 || i == elements.size() || elements[i].region != elements[i - 1].region)
        starts.push_back(i);
    return starts;
  }
};

/// Faces, then cells.
using Layers = std::array<Layer, 2>;

Layers layers_of(const CoarseMesh &mesh) {
  std::vector<CoarseMesh::Cell> faces;
  for (const auto &[v, part] : mesh.boundary_faces)
    if (part != 0)
      faces.push_back({{v[0], v[1], v[2], v[3]}, part});
  std::stable_sort(faces.begin(), faces.end(),
                   [](const auto &a, const auto &b) { return a.region < b.region; });
  return {{{{mesh.type.dim - 1, mesh.type.simplex}, mesh.boundary_parts, std::move(faces)},
           {mesh.type, mesh.regions, mesh.cells}}};
}

void write_names(const Layers &layers, Text &text) {
  Text names;
  std::size_t n_names = 0;
  for (const Layer &layer : layers)
    for (auto [tag, name] : layer.labels.groups)
      if (!name.empty()) {
        std::replace_if(
            name.begin(), name.end(), [](const char c) { return c == '\n' || c == '\r'; }, ' ');
        names.line(layer.type.dim, tag, '"' + name + '"');
        ++n_names;
      }
  text.line("$PhysicalNames");
  text.line(n_names);
  text.line(names.content + "$EndPhysicalNames");
}

void write_entities(const Layers &layers, const std::vector<Point> &vertices, Text &text) {
  Text entities;
  std::array<std::size_t, 4> counts{};
  for (const Layer &layer : layers) {
    std::map<unsigned int, std::array<Point, 2>> extents;
    for (const auto &[corners, label] : layer.elements)
      for (int c = 0; c < layer.type.n_corners(); ++c) {
        const Point &x = vertices[corners[c]];
        auto &[lower, upper] = extents.try_emplace(label, std::array{x, x}).first->second;
        for (int d = 0; d < 3; ++d) {
          lower[d] = std::min(lower[d], x[d]);
          upper[d] = std::max(upper[d], x[d]);
        }
      }
    counts[layer.type.dim] = extents.size();

    const bool is_point = layer.type.dim == 0;
    for (const auto &[label, extent] : extents) {
      entities.words(label + 1);
      for (int end = 0; end < (is_point ? 1 : 2); ++end)
        entities.words(extent[end][0], extent[end][1], extent[end][2]);
      entities.words(layer.labels.sets[label].size());
      for (const std::int64_t tag : layer.labels.sets[label])
        entities.words(tag);
      is_point ? entities.line() : entities.line(0); // no bounding entities
    }
  }
  text.line("$Entities");
  text.line(counts[0], counts[1], counts[2], counts[3]);
  text.line(entities.content + "$EndEntities");
}

/// The vertices and, if any cell is curved, all the nodes of second order.
struct NodeList {
  explicit NodeList(const CoarseMesh &mesh) : positions(mesh.vertices) {
    if (mesh.curved_nodes.empty())
      return;
    for (const CoarseMesh::Cell &cell : mesh.cells)
      for (const QuadraticNode &node : gmsh::nodes_past_corners(mesh.type))
        if (const MeshEntity entity = entity_of(node, cell.vertices.data());
            numbers.emplace(entity, positions.size() + 1).second)
          positions.push_back(node_position(mesh.curved_nodes, mesh.vertices, entity));
  }

  [[nodiscard]] bool is_second_order() const { return !numbers.empty(); }

  void write_element(const CellType &type, const CoarseMesh::Cell &element, Text &text) const {
    for (int c = 0; c < type.n_corners(); ++c)
      text.words(element.vertices[gmsh::gmsh_corner(type, c)] + 1);
    if (is_second_order())
      for (const QuadraticNode &node : gmsh::nodes_past_corners(type))
        text.words(numbers.at(entity_of(node, element.vertices.data())));
    text.line();
  }

  std::vector<Point> positions;
  std::map<MeshEntity, std::size_t> numbers;
};

void write_nodes(const CoarseMesh &mesh, const NodeList &nodes, Text &text) {
  const std::size_t n = nodes.positions.size();
  text.line("$Nodes");
  text.line(1, n, 1, n);
  text.line(mesh.type.dim, mesh.cells.at(0).region + 1, 0, n);
  for (std::size_t node = 1; node <= n; ++node)
    text.line(node);
  for (const Point &x : nodes.positions)
    text.line(x[0], x[1], x[2]);
  text.line("$EndNodes");
}

/// Cells come first, so that cell i is element i + 1.
void write_elements(const Layers &layers, const NodeList &nodes, Text &text) {
  const auto &[faces, cells] = layers;
  const std::size_t n = faces.elements.size() + cells.elements.size();
  text.line("$Elements");
  text.line(faces.runs().size() + cells.runs().size() - 2, n, 1, n);
  std::size_t number = 0;
  for (const Layer *layer : {&cells, &faces}) {
    const CellType &type = layer->type;
    const std::vector<std::size_t> runs = layer->runs();
    for (std::size_t run = 0; run + 1 < runs.size(); ++run) {
      text.line(type.dim, layer->elements[runs[run]].region + 1,
                gmsh::element_type_number(type, nodes.is_second_order()),
                runs[run + 1] - runs[run]);
      for (std::size_t i = runs[run]; i < runs[run + 1]; ++i) {
        text.words(++number);
        nodes.write_element(type, layer->elements[i], text);
      }
    }
  }
  text.line("$EndElements");
}

void write_refinement(const std::vector<CellKey> &refined_cells, Text &text) {
  const std::string name(gmsh::refinement_section);
  text.line("$" + name);
  text.line(gmsh::refinement_version);
  text.line(refined_cells.size());
  for (const CellKey &key : refined_cells)
    text.line(key.coarse_cell, key.path);
  text.line("$End" + name);
}

} // namespace

std::string to_gmsh(const CoarseMesh &mesh, const std::string &axes) {
  if (axes != "xyz") {
    CoarseMesh turned = mesh;
    turned.for_each_node([&](Point &node) {
      const Point own = node;
      for (int d = 0; d < 3; ++d)
        node[axes[d] - 'x'] = own[d];
    });
    return to_gmsh(turned);
  }
  const Layers layers = layers_of(mesh);
  Text text;
  text.line("$MeshFormat\n4.1 0 8\n$EndMeshFormat");
  write_names(layers, text);
  write_entities(layers, mesh.vertices, text);
  const NodeList nodes(mesh);
  write_nodes(mesh, nodes, text);
  write_elements(layers, nodes, text);
  if (!mesh.refined_cells.empty())
    write_refinement(mesh.refined_cells, text);
  return std::move(text.content);
}

} // namespace wavebound
