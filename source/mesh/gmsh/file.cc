#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/gmsh/file.h>
#include <wavebound/mesh/gmsh/scanner.h>
#include <wavebound/mesh/mesh_limits.h>

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <charconv>
#include <limits>
#include <set>

namespace wavebound::gmsh {
namespace {

/// Text that is not UTF-8 is taken for Latin-1.
std::string to_utf8(const std::string &text) {
  using boost::locale::conv::utf_to_utf;
  if (utf_to_utf<char>(text) == text)
    return text;
  std::u32string code_points;
  for (const char c : text)
    code_points.push_back(static_cast<unsigned char>(c));
  return utf_to_utf<char>(code_points);
}

constexpr const char *save_whole =
    "Save the whole mesh in one file, with Mesh.PartitionSplitMeshFiles = 0.";

class Parser {
public:
  explicit Parser(const std::string_view content) : in(content) {}

  File parse() && {
    bool has_elements = false;
    while (!in.at_end()) {
      const std::string_view section = in.begin_section();
      has_elements = has_elements || section == "Elements";
      if (read_section(section))
        in.end_section();
      else
        in.skip_section();
    }
    if (!has_elements)
      in.fail("the file ends without an $Elements section, so it is truncated or has no cells. "
              "Generate the mesh in Gmsh (Mesh > 2D or 3D) and save it again.");
    refuse_single_partition();
    return std::move(file);
  }

private:
  /// Returns false for a section that is of no use.
  bool read_section(const std::string_view section) {
    // Mesh.SaveTopology writes it, in a layout of its own.
    if (section == "Entities" && major_version == 2)
      return false;
    if (section == "MeshFormat")
      read_format();
    else if (section == "NOD")
      refuse_version("1");
    else if (section == "PhysicalNames")
      read_names();
    else if (section == "Entities" || section == "PartitionedEntities")
      read_entities(section == "PartitionedEntities");
    else if (section == "Nodes" || section == "ParametricNodes")
      has_blocks() ? read_node_blocks() : read_node_list(section == "ParametricNodes");
    else if (section == "Elements")
      has_blocks() ? read_element_blocks() : read_element_list();
    else if (section == "Periodic")
      refuse_periodic_links();
    else if (section == refinement_section)
      read_refinement();
    else
      return false;
    return true;
  }

  void read_format() {
    const std::string_view version = in.word();
    const bool binary = in.integer() != 0;
    const std::uint64_t bytes_of_size = in.size();
    if (version != "4.1" && version != "2" && version.substr(0, 2) != "2.")
      refuse_version(version);
    major_version = version.front() - '0';
    if (binary)
      in.read_binary_marker(bytes_of_size);
  }

  [[noreturn]] void refuse_version(const std::string_view version) const {
    in.fail(concat("the MSH version is ", excerpt(version), ", but only 2.2 and 4.1 are read. ",
                   "Convert the file with: gmsh old.msh -save -format msh41 -o new.msh"));
  }

  /// Version 4 groups nodes and elements by entity, and version 2 lists them.
  [[nodiscard]] bool has_blocks() const {
    if (major_version == 0)
      in.fail_damaged("the $MeshFormat section is missing");
    return major_version == 4;
  }

  int dimension() {
    const std::int64_t dim = in.integer();
    if (dim < 0 || dim > 3)
      in.fail_damaged(concat("expected a dimension but found ", dim));
    return static_cast<int>(dim);
  }

  /// The sign of a physical tag only records an orientation.
  std::int64_t physical_tag() {
    return std::abs(std::max(in.integer(), -std::numeric_limits<std::int64_t>::max()));
  }

  void skip_integers(const std::size_t n) {
    for (std::size_t i = 0; i < n; ++i)
      in.integer();
  }

  void skip_reals(const int n) {
    for (int i = 0; i < n; ++i)
      in.real();
  }

  void read_names() {
    for (std::size_t n = in.count(); n > 0; --n) {
      const std::int64_t first = physical_tag();
      const std::string_view line = in.rest_of_line();
      const std::size_t open = line.find('"');
      const std::size_t close = line.rfind('"');
      if (open == close)
        in.fail_damaged("expected a name in double quotes but found " + excerpt(line));
      const std::string name = to_utf8(std::string(line.substr(open + 1, close - open - 1)));

      // Version 2.0 gives a tag alone, which holds in every dimension.
      const std::size_t start = line.find_first_not_of(" \t+-");
      std::int64_t tag = 0;
      if (start == open)
        for (auto &names : file.names)
          names[first] = name;
      else if (first <= 3 && std::from_chars(&line[start], &line[open], tag).ec == std::errc())
        file.names[first][tag] = name;
      else
        in.fail_damaged("expected a dimension and a tag before " + excerpt(line));
    }
  }

  void read_entities(const bool partitioned) {
    in.begin_data();
    const std::uint64_t n_partitions = partitioned ? in.size() : 0;
    if (partitioned)
      skip_integers(2 * in.count()); // ghost entities
    const std::array<std::size_t, 4> counts{in.count(), in.count(), in.count(), in.count()};
    std::set<std::int64_t> partitions_of_cells;
    for (int dim = 0; dim <= 3; ++dim)
      for (std::size_t i = 0; i < counts[dim]; ++i) {
        if (i == 0)
          partitions_of_cells.clear();
        read_entity(dim, partitioned ? &partitions_of_cells : nullptr);
      }
    if (n_partitions > 1 && partitions_of_cells.size() == 1)
      in.fail(concat("the file holds only one of ", n_partitions, " partitions. ", save_whole));
  }

  /// Version 2 does not say how many partitions there are. Partition 1 is the whole mesh unless it
  /// has neighbours, or the numbers of its nodes have gaps.
  void refuse_single_partition() const {
    int dim = 3;
    while (dim > 0 && file.elements[dim].empty())
      --dim;
    if (owners[dim].size() != 1 || *owners[dim].begin() < 1 || file.node_numbers.empty())
      return;
    const bool has_gaps = *std::max_element(file.node_numbers.begin(), file.node_numbers.end()) >
                          file.node_numbers.size();
    if (*owners[dim].begin() > 1 || has_neighbours || has_gaps)
      throw InputError(concat("the file holds only partition ", *owners[dim].begin(),
                              " of a partitioned mesh. ", save_whole));
  }

  /// `partitions` collects those of a partitioned entity, and is null for any other.
  void read_entity(const int dim, std::set<std::int64_t> *partitions) {
    const std::int64_t entity = in.integer();
    int parent_dim = dim;
    if (partitions != nullptr) {
      parent_dim = dimension();
      skip_integers(1); // parent
      for (std::size_t n = in.count(); n > 0; --n)
        partitions->insert(in.integer());
    }
    skip_reals(dim == 0 ? 3 : 6); // bounding box
    std::vector<std::int64_t> tags;
    for (std::size_t n = in.count(); n > 0; --n)
      tags.push_back(physical_tag());
    if (dim > 0)
      skip_integers(in.count()); // bounding entities
    // A cut between partitions carries the tags of the entity that it cuts.
    entity_tags[dim][entity] = parent_dim == dim ? file.tag_sets.insert(std::move(tags)) : 0;
    file.model_dim = std::max(file.model_dim, dim);
  }

  void read_position() { file.node_positions.push_back({in.real(), in.real(), in.real()}); }

  std::uint64_t node_or_element_number() {
    return major_version == 4 ? in.size() : static_cast<std::uint64_t>(in.integer());
  }

  void read_node_list(const bool parametric) {
    std::size_t n = in.count();
    in.begin_data();
    for (; n > 0; --n) {
      file.node_numbers.push_back(node_or_element_number());
      read_position();
      if (parametric) {
        const int dim = dimension();
        skip_integers(1); // entity
        skip_reals(dim < 3 ? dim : 0);
      }
    }
  }

  /// Reads the header of a version 4 section and calls read_block(), which returns its size.
  template <typename BlockReader>
  void read_blocks(const BlockReader &read_block) {
    in.begin_data();
    const std::size_t n_blocks = in.count();
    const std::size_t announced = in.count();
    in.size(); // lowest number
    in.size(); // highest number
    std::size_t found = 0;
    for (std::size_t block = 0; block < n_blocks; ++block)
      found += read_block();
    if (found != announced)
      in.fail_damaged(concat("the section announces ", announced, " entries but has ", found));
  }

  void read_node_blocks() {
    read_blocks([this] {
      const int dim = dimension();
      skip_integers(1); // entity
      const bool parametric = in.integer() != 0;
      const std::size_t n = in.count();
      for (std::size_t i = 0; i < n; ++i)
        file.node_numbers.push_back(node_or_element_number());
      for (std::size_t i = 0; i < n; ++i) {
        read_position();
        skip_reals(parametric ? dim : 0);
      }
      return n;
    });
  }

  const ElementType &element_type() {
    const std::int64_t number = in.integer();
    const ElementType *type = find_element_type(number);
    if (type == nullptr)
      in.fail(concat("element type ", number, " is unknown or of an order above 2, which is not ",
                     "supported. Mesh again with Mesh.ElementOrder = 2."));
    return *type;
  }

  void read_element(const std::uint64_t number, const ElementType &type, const unsigned int tags) {
    const auto first_node = static_cast<unsigned int>(file.element_nodes.size());
    file.elements[type.dim].push_back({number, &type, tags, first_node});
    for (int i = 0; i < type.n_nodes; ++i)
      file.element_nodes.push_back(node_or_element_number());
  }

  /// The tags of a version 2 element: physical, elementary, the number of its partitions, the one
  /// that owns it, and those that see it as a ghost.
  void read_tagged_element(const std::uint64_t number, const ElementType &type,
                           const std::size_t n_tags) {
    std::array<std::int64_t, 4> tags{};
    for (std::size_t i = 0; i < std::min(n_tags, tags.size()); ++i)
      tags[i] = physical_tag();
    skip_integers(n_tags - std::min(n_tags, tags.size()));
    owners[type.dim].insert(tags[3]);
    has_neighbours = has_neighbours || (n_tags > 4 && tags[2] > 1);
    read_element(number, type, n_tags > 0 ? file.tag_sets.insert({tags[0]}) : 0);
  }

  void read_element_list() {
    std::size_t n_left = in.count();
    in.begin_data();
    const auto count = [this] { return in.checked_count(in.integer()); };
    while (n_left > 0)
      if (in.is_binary()) {
        const ElementType &type = element_type();
        const std::size_t n = count();
        const std::size_t n_tags = count();
        if (n > n_left)
          in.fail_damaged("the section has more elements than it announces");
        for (std::size_t i = 0; i < n; ++i)
          read_tagged_element(node_or_element_number(), type, n_tags);
        n_left -= n;
      } else {
        const std::uint64_t number = node_or_element_number();
        const ElementType &type = element_type();
        read_tagged_element(number, type, count());
        --n_left;
      }
  }

  void read_element_blocks() {
    read_blocks([this] {
      const auto &entities = entity_tags[dimension()];
      const auto entity = entities.find(in.integer());
      const unsigned int tags = entity == entities.end() ? 0 : entity->second;
      const ElementType &type = element_type();
      const std::size_t n = in.count();
      for (std::size_t i = 0; i < n; ++i)
        read_element(node_or_element_number(), type, tags);
      return n;
    });
  }

  void refuse_periodic_links() {
    if (has_blocks())
      in.begin_data();
    if (in.size() > 0)
      in.fail("the mesh is periodic, and periodic boundaries are not supported. Remove the "
              "Periodic commands from the geometry and mesh again.");
  }

  void read_refinement() {
    const std::int64_t version = in.integer();
    if (version != refinement_version)
      in.fail(concat("the section $", refinement_section, " has version ", version, ", but only ",
                     refinement_version, " is read. Use the program that wrote the file, or ",
                     "delete the section to get the unrefined mesh."));
    for (std::size_t n = in.count(); n > 0; --n)
      file.refined_cells.push_back({in.size(), in.size()});
  }

  Scanner in;
  File file;
  int major_version = 0;
  /// Version 2: by dimension, the partitions that own elements. 0 stands for none.
  std::array<std::set<std::int64_t>, 4> owners;
  bool has_neighbours = false;
  /// By dimension and entity, a number in file.tag_sets.
  std::array<std::map<std::int64_t, unsigned int>, 4> entity_tags;
};

} // namespace

unsigned int TagSets::insert(std::vector<std::int64_t> tags) {
  std::sort(tags.begin(), tags.end());
  tags.erase(std::unique(tags.begin(), tags.end()), tags.end());
  if (tags.size() > limits::groups_per_element)
    throw InputError(concat("an element belongs to more than ", limits::groups_per_element,
                            " physical groups. Delete the groups that are not needed."));
  const auto [entry, is_new] = numbers.try_emplace(tags, sets.size());
  if (is_new)
    sets.push_back(std::move(tags));
  return entry->second;
}

unsigned int TagSets::unite(const std::set<unsigned int> &set_numbers) {
  std::vector<std::int64_t> tags;
  for (const unsigned int set : set_numbers)
    tags.insert(tags.end(), sets[set].begin(), sets[set].end());
  return insert(std::move(tags));
}

File parse_file(const std::string_view content) {
  return Parser(content).parse();
}

} // namespace wavebound::gmsh
