#pragma once

#include <wavebound/mesh/coarse_mesh.h>
#include <wavebound/mesh/gmsh/elements.h>

#include <map>
#include <set>
#include <string_view>

namespace wavebound::gmsh {

/// Numbers the distinct sets of physical tags. Number 0 is the empty set.
class TagSets {
public:
  /// The tags may be unsorted and repeated.
  unsigned int insert(std::vector<std::int64_t> tags);
  unsigned int unite(const std::set<unsigned int> &set_numbers);

  /// The sets in lexicographic order, with their numbers.
  [[nodiscard]] const auto &sorted() const { return numbers; }

private:
  std::vector<std::vector<std::int64_t>> sets{{}};
  std::map<std::vector<std::int64_t>, unsigned int> numbers{{{}, 0}};
};

struct Element {
  std::uint64_t number;
  const ElementType *type;
  /// A number in File::tag_sets.
  unsigned int tags;
  /// Where its nodes start in File::element_nodes.
  unsigned int first_node;
};

/// What an MSH file says, whatever its version and encoding.
struct File {
  std::vector<std::uint64_t> node_numbers;
  std::vector<Point> node_positions;
  /// By dimension.
  std::array<std::vector<Element>, 4> elements;
  std::vector<std::uint64_t> element_nodes;
  TagSets tag_sets;
  /// By dimension and physical tag.
  std::array<std::map<std::int64_t, std::string>, 4> names;
  /// The highest dimension of a geometric entity, meshed or not; 0 if the file lists none.
  int model_dim = 0;
  std::vector<CellKey> refined_cells;
};

/// The section that holds CoarseMesh::refined_cells, and the version of its format.
constexpr std::string_view refinement_section = "WaveboundRefinement";
constexpr int refinement_version = 1;

/// Checks the syntax only. Throws an InputError that names the place but not the file.
File parse_file(std::string_view content);

} // namespace wavebound::gmsh
