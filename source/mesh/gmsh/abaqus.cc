#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/mesh/gmsh/abaqus.h>
#include <wavebound/mesh/gmsh/abaqus_elements.h>

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace wavebound::abaqus {
namespace {

using Fields = std::vector<std::string>;

constexpr std::size_t max_set_members = 50'000'000;
constexpr const char *export_flat =
    "Export one part in one file, with every node and element listed (in Abaqus/CAE: \"Do not use "
    "parts and assemblies in input files\").";

struct Set {
  std::string name;
  std::int64_t tag = 0;
  std::vector<std::uint64_t> members;
};

/// By name in lower case.
using Sets = std::map<std::string, Set>;

class Deck {
public:
  explicit Deck(const std::vector<std::string> &file_lines) : lines(file_lines) {}

  gmsh::File read() && {
    while (skip_comments())
      if (is_keyword())
        read_block();
      else
        ++next;
    while (dim > 0 && file.elements[dim].empty())
      --dim;
    if (dim == 0)
      throw InputError("the Abaqus file has no *ELEMENT block. Export the mesh with it.");
    tag_elements();
    add_faces_of_node_sets();
    return std::move(file);
  }

private:
  /// Returns false at the end of the file.
  bool skip_comments() {
    for (; next < lines.size(); ++next)
      if (const std::size_t start = lines[next].find_first_not_of(" ,");
          start != std::string::npos && lines[next].compare(start, 2, "**") != 0)
        return true;
    return false;
  }

  [[nodiscard]] bool is_keyword() const {
    return lines[next][lines[next].find_first_not_of(' ')] == '*';
  }

  /// Empty at the end of a block.
  Fields data_line() {
    if (!skip_comments() || is_keyword())
      return {};
    Fields fields = words::split(lines[next++], ',');
    while (fields.back().empty())
      fields.pop_back();
    return fields;
  }

  [[noreturn]] void fail(const std::string &fault) const {
    throw InputError(concat("line ", next, ": ", fault));
  }

  [[nodiscard]] double real(const std::string &field) const {
    const std::optional<double> number = field.empty() ? 0. : words::to_number(field);
    if (!number)
      fail(concat("expected a number but found ", words::cite(field), ". Correct the line."));
    return *number;
  }

  /// An assembly writes "instance.label".
  [[nodiscard]] std::uint64_t label(const std::string &field) const {
    const double number = real(without_instance(field));
    if (!(number >= 1 && number < 1e15) || number != std::floor(number))
      fail(words::cite(field) + " is not the number of a node or element. Correct the line.");
    return static_cast<std::uint64_t>(number);
  }

  [[nodiscard]] std::string without_instance(const std::string &field) const {
    std::string name = words::normalize(words::unquote(field));
    return !instance.empty() && name.rfind(instance + '.', 0) == 0
               ? name.substr(instance.size() + 1)
               : name;
  }

  void read_block() {
    std::string line = words::trim(lines[next++]);
    while (line.back() == ',' && skip_comments() && !is_keyword() &&
           lines[next].find('=') != line.npos)
      line += words::trim(lines[next++]);
    const Fields fields = words::split(line, ',');
    const std::string keyword = words::normalize(fields[0].substr(1));
    options.clear();
    for (const std::string &field : fields) {
      const std::size_t sign = std::min(field.find('='), field.size());
      options[words::normalize(field.substr(0, sign))] =
          words::unquote(field.substr(std::min(sign + 1, field.size())));
    }

    static const std::set<std::string> generators{"include", "ngen",  "nfill", "ncopy",
                                                  "nmap",    "elgen", "elcopy"};
    const bool moves_nodes = (keyword == "system" && !data_line().empty()) ||
                             (keyword == "node" && options.count("system") > 0 &&
                              words::normalize(options["system"]) != "r");
    if (generators.count(keyword) > 0 || moves_nodes ||
        (options.count("input") > 0 && (keyword == "node" || keyword == "element")))
      fail(concat(words::cite(line), " is not supported. ", export_flat));
    else if (keyword == "part" && ++n_parts > 1)
      fail(concat("the file has several parts. ", export_flat));
    else if (keyword == "instance")
      read_instance();
    else if (keyword == "node")
      read_nodes();
    else if (keyword == "element")
      read_elements();
    else if (keyword == "elset" || keyword == "nset")
      read_set(keyword == "elset" ? element_sets : node_sets, options[keyword]);
    else if (keyword == "surface")
      read_surface();
  }

  void read_instance() {
    if (!instance.empty())
      fail(concat("the file has several instances. ", export_flat));
    instance = words::normalize(options["name"]);
    for (Fields fields; !(fields = data_line()).empty();)
      for (const std::string &field : fields)
        if (real(field) != 0)
          fail(concat("the instance is moved or turned. ", export_flat));
  }

  /// Sets of different kinds share the tag of their name.
  Set &named(Sets &sets, const std::string &name) {
    if (words::trim(name).empty())
      fail("a set or surface has no name. Give it one.");
    const std::string key = words::normalize(name);
    Set &set = sets[key];
    if (set.tag == 0)
      set = {name, tags.try_emplace(key, tags.size() + 1).first->second, {}};
    return set;
  }

  void count_members(const std::uint64_t more) {
    if ((n_members += more) > max_set_members)
      fail(concat("the sets have more than the limit of ", max_set_members,
                  " members. Remove those that are not needed."));
  }

  void read_nodes() {
    Set *set = options.count("nset") > 0 ? &named(node_sets, options["nset"]) : nullptr;
    for (Fields fields; !(fields = data_line()).empty();) {
      if (fields.size() < 2)
        fail("a node has no coordinates. Separate the numbers by commas.");
      fields.resize(4);
      file.node_numbers.push_back(label(fields[0]));
      file.node_positions.push_back({real(fields[1]), real(fields[2]), real(fields[3])});
      if (set != nullptr)
        set->members.push_back(file.node_numbers.back());
    }
  }

  void read_elements() {
    const std::string name = words::normalize(options["type"]);
    if (name == "mass" || name == "rotaryi" || name.rfind("spring", 0) == 0 ||
        name.rfind("dashpot", 0) == 0)
      return;
    const gmsh::ElementType *type = find_type(name);
    if (type == nullptr)
      fail(concat("the element type ", words::cite(options["type"]),
                  " is not supported. Use plane or ",
                  "solid elements, such as CPS3, CPS4, C3D4 or C3D8."));
    Set *set = options.count("elset") > 0 ? &named(element_sets, options["elset"]) : nullptr;
    const std::size_t n_fields = 1 + type->n_nodes;
    for (Fields fields; !(fields = data_line()).empty();) {
      for (Fields more; fields.size() < n_fields && !(more = data_line()).empty();)
        fields.insert(fields.end(), more.begin(), more.end());
      if (fields.size() != n_fields)
        fail(concat("an element of type ", options["type"], " needs ", type->n_nodes,
                    " nodes. Check that the file is complete."));
      const gmsh::Element element{label(fields[0]), type, 0, first_free_node()};
      if (!elements.emplace(element.number, element).second)
        fail(concat("element ", element.number, " is defined twice. ", export_flat));
      file.elements[type->dim].push_back(element);
      for (int i = 0; i < type->n_nodes; ++i)
        file.element_nodes.push_back(label(fields[1 + node_place(*type, i)]));
      if (set != nullptr)
        set->members.push_back(element.number);
    }
  }

  /// A field is a number, or the name of an earlier set.
  std::vector<std::uint64_t> members_of(const Sets &sets, const std::string &field) {
    const std::string name = without_instance(field);
    const auto set = sets.find(name);
    if (set == sets.end() && !words::to_number(name))
      fail(concat("there is no set ", words::cite(field), " above this line. Define it first."));
    const bool is_set = set != sets.end() && !words::to_number(name);
    count_members(is_set ? set->second.members.size() : 1);
    return is_set ? set->second.members : std::vector{label(field)};
  }

  void read_set(Sets &sets, const std::string &name) {
    std::vector<std::uint64_t> &members = named(sets, name).members;
    if (&sets == &node_sets && options.count("elset") > 0)
      for (const std::uint64_t number : members_of(element_sets, options["elset"]))
        if (const auto found = elements.find(number); found != elements.end()) {
          const gmsh::Element &element = found->second;
          std::copy_n(&file.element_nodes[element.first_node], element.type->n_corners,
                      std::back_inserter(members));
        }
    for (Fields fields; !(fields = data_line()).empty();)
      if (options.count("generate") > 0) {
        if (fields.size() < 2 || label(fields[1]) < label(fields[0]))
          fail("GENERATE needs a first and a last number. Correct the line.");
        const std::uint64_t first = label(fields[0]), last = label(fields[1]);
        const std::uint64_t step = fields.size() > 2 ? label(fields[2]) : 1;
        count_members((last - first) / step + 1);
        for (std::uint64_t number = first; number <= last; number += step)
          members.push_back(number);
      } else
        for (const std::string &field : fields)
          for (const std::uint64_t number : members_of(sets, field))
            members.push_back(number);
  }

  void read_surface() {
    const std::string type = words::normalize(options["type"]);
    if (type == "node") {
      std::vector<std::uint64_t> &members = named(node_sets, options["name"]).members;
      for (Fields fields; !(fields = data_line()).empty();)
        for (const std::uint64_t number : members_of(node_sets, fields[0]))
          members.push_back(number);
    } else if (type.empty() || type == "element") {
      const Set &surface = named(surfaces, options["name"]);
      for (Fields fields; !(fields = data_line()).empty();)
        for (const std::uint64_t number : members_of(element_sets, fields[0]))
          add_sides(number, fields.size() > 1 ? words::normalize(fields[1]) : "", surface);
    }
  }

  /// Without a side all faces are meant, of which those on the boundary count.
  void add_sides(const std::uint64_t number, const std::string &side, const Set &surface) {
    const auto found = elements.find(number);
    if (found == elements.end())
      fail(concat("element ", number, " is not defined above this line. Define it first."));
    const gmsh::Element &element = found->second;
    if (side == "spos" || side == "sneg") {
      named(element_sets, surface.name).members.push_back(number);
      return;
    }
    const std::vector<std::string> &faces = faces_of(*element.type);
    bool is_known = side.empty() || faces.empty();
    for (std::size_t f = 0; f < faces.size(); ++f)
      if (side.empty() || (side.size() == 2 && side[1] == static_cast<char>('1' + f))) {
        add_face(element, faces[f], {surface.tag});
        file.names[element.type->dim - 1][surface.tag] = surface.name;
        is_known = true;
      }
    if (!is_known)
      fail(concat("element ", number, " has no face ", words::cite(side), ". Correct the line."));
  }

  void add_face(const gmsh::Element &cell, const std::string &corners,
                std::vector<std::int64_t> face_tags) {
    const int face_dim = cell.type->dim - 1;
    const int type = gmsh::element_type_number({face_dim, corners.size() == 3});
    file.elements[face_dim].push_back({0, gmsh::find_element_type(type),
                                       file.tag_sets.insert(std::move(face_tags)),
                                       first_free_node()});
    for (const char corner : corners) {
      const std::uint64_t node = file.element_nodes[cell.first_node + (corner - '0')];
      file.element_nodes.push_back(node);
    }
  }

  [[nodiscard]] unsigned int first_free_node() const {
    return static_cast<unsigned int>(file.element_nodes.size());
  }

  void tag_elements() {
    std::unordered_map<std::uint64_t, std::vector<std::int64_t>> tags_of;
    for (const auto &[key, set] : element_sets)
      for (const std::uint64_t number : set.members)
        if (const auto found = elements.find(number); found != elements.end()) {
          tags_of[number].push_back(set.tag);
          file.names[found->second.type->dim][set.tag] = set.name;
        }
    for (auto &of_dimension : file.elements)
      for (gmsh::Element &element : of_dimension)
        if (const auto found = tags_of.find(element.number); found != tags_of.end())
          element.tags = file.tag_sets.insert(found->second);
  }

  /// A node set stands for the faces between its nodes, unless faces already have its name.
  void add_faces_of_node_sets() {
    std::unordered_map<std::uint64_t, std::set<std::int64_t>> tags_of;
    const std::set<std::uint64_t> nodes(file.node_numbers.begin(), file.node_numbers.end());
    for (const auto &[key, set] : node_sets)
      if (file.names[dim - 1].emplace(set.tag, set.name).second)
        for (const std::uint64_t node : set.members)
          if (nodes.count(node) > 0)
            tags_of[node].insert(set.tag);
    for (const gmsh::Element &cell : file.elements[dim])
      for (const std::string &corners : faces_of(*cell.type)) {
        const auto tags_at = [&](const char corner) -> const auto & {
          return tags_of[file.element_nodes[cell.first_node + (corner - '0')]];
        };
        std::vector<std::int64_t> shared;
        for (const std::int64_t tag : tags_at(corners[0]))
          if (std::all_of(corners.begin(), corners.end(),
                          [&](const char corner) { return tags_at(corner).count(tag) > 0; }))
            shared.push_back(tag);
        if (!shared.empty())
          add_face(cell, corners, std::move(shared));
      }
  }

  const std::vector<std::string> &lines;
  std::size_t next = 0;
  /// Of the current block's keyword.
  std::map<std::string, std::string> options;
  int n_parts = 0;
  std::string instance;

  gmsh::File file;
  int dim = 3;
  std::unordered_map<std::uint64_t, gmsh::Element> elements;
  Sets element_sets, node_sets, surfaces;
  std::map<std::string, std::int64_t> tags;
  std::uint64_t n_members = 0;
};

} // namespace

bool has_extension(const std::filesystem::path &file) {
  return words::normalize(file.extension().string()) == ".inp";
}

gmsh::File parse_file(const std::vector<std::string> &lines) {
  return Deck(lines).read();
}

} // namespace wavebound::abaqus
