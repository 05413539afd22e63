#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/input/read_labels.h>

#include <algorithm>
#include <set>
#include <utility>

namespace wavebound {
namespace {

using Tags = std::vector<std::int64_t>;

/// The groups that cells or boundary faces belong to, as users refer to them.
class Catalogue {
public:
  template <typename Item>
  Catalogue(const Labels &all, const std::vector<Item> &items, unsigned int Item::*set,
            std::string what)
      : labels(all), noun(std::move(what)), used(all.sets.size()) {
    for (const Item &item : items)
      used[item.*set] = true;
    for (std::size_t s = 0; s < used.size(); ++s)
      for (const std::int64_t tag : used[s] ? labels.sets[s] : Tags())
        names[tag];
    for (const Group &group : labels.groups)
      if (names.count(group.tag))
        names[group.tag] = group.name;
  }

  [[nodiscard]] bool is_used(const std::size_t set) const { return used[set]; }

  /// A bare number is first of all a tag, and a quoted one a name. Letter case and spacing count
  /// only where they tell two names apart.
  [[nodiscard]] Tags match(const std::string &label) const {
    const std::string text = words::unquote(label);
    Tags by_tag, by_name, by_similar_name;
    for (const auto &[tag, name] : names) {
      if (std::to_string(tag) == text)
        by_tag.push_back(tag);
      if (!name.empty() && name == text)
        by_name.push_back(tag);
      if (!name.empty() && words::normalize(name) == words::normalize(text))
        by_similar_name.push_back(tag);
    }
    if (!by_tag.empty() && (text == label || by_name.empty()))
      return by_tag;
    return by_name.empty() && by_similar_name.size() == 1 ? by_similar_name : by_name;
  }

  [[nodiscard]] Tags find(const Setting &setting, const std::string &label) const {
    Tags tags = match(label);
    if (tags.empty())
      fail(setting, concat("there is no ", noun, " ", words::cite(words::unquote(label)),
                           ". Use tags or names of the mesh, separated by commas."));
    return tags;
  }

  [[nodiscard]] std::string describe(const Tags &tags) const {
    constexpr std::size_t most = 100;
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < std::min(tags.size(), most); ++i) {
      const std::string &name = names.at(tags[i]);
      parts.push_back(concat(tags[i], name.empty() ? "" : " " + words::cite(name)));
    }
    return words::join(parts) + (tags.size() > most ? concat(", ... (", tags.size(), ")") : "");
  }

  [[noreturn]] void fail(const Setting &setting, const std::string &fault) const {
    Tags tags;
    for (const auto &entry : names)
      tags.push_back(entry.first);
    setting.fail(
        tags.empty()
            ? concat(fault, " The mesh has no ", noun,
                     " in a physical group. If it should have: Gmsh drops the groups when it saves "
                     "MSH 2.2 with Mesh.SaveAll (-save_all), so turn that off or save MSH 4.1.")
            : concat(fault, " The mesh has these ", noun, "s: ", describe(tags), "."));
  }

  const Labels &labels;

private:
  std::string noun;
  std::vector<bool> used;
  std::map<std::int64_t, std::string> names;
};

/// Whether a text has a coordinate or a grid among its words. Others are meant as numbers.
bool names_a_field(const std::string &text) {
  std::string word;
  for (const char letter : text + " ")
    if (std::isalpha(static_cast<unsigned char>(letter)) != 0 || letter == '_')
      word += letter;
    else if (const std::string ended = words::normalize(std::exchange(word, ""));
             ended == "x" || ended == "y" || ended == "z" || ended == "t" || ended == "grid" ||
             ended == "gaussian")
      return !to_real(text);
  return false;
}

/// The colon of "label: value". A name may hold colons, so the last one counts, but not those of a
/// conditional or of a file.
std::size_t label_colon(const std::string &item) {
  const std::size_t quoted = item.rfind('"', 0) == 0 ? item.find('"', 1) : 0;
  const std::size_t start = quoted == item.npos ? 0 : quoted;
  if (!names_a_field(item))
    return item.rfind(':');
  return item.rfind(':', std::min(item.find('?', start), item.find("grid(", start)));
}

/// A comma within the parentheses of a value separates nothing. A name may have any parentheses.
std::vector<std::string> labelled_items(const std::string &text) {
  constexpr std::size_t longest_value = 20'000;
  std::vector<std::string> items;
  for (const std::string &piece : list_items(text))
    if (!items.empty() && label_colon(piece) == piece.npos && items.back().size() < longest_value &&
        is_unfinished(std::string_view(items.back()).substr(label_colon(items.back()) + 1)))
      items.back() += ", " + piece;
    else
      items.push_back(piece);
  return items;
}

RegionValues::Value read_value(const Setting &setting, const std::string &prefix,
                               const std::string &written, const Range range,
                               RegionValues &result) {
  const std::string text = words::trim(words::unquote(written));
  result.items.emplace_back(prefix, text);
  if (!names_a_field(text))
    return {setting.number(written, range)};
  result.texts.insert(text);
  return {0, text};
}

/// Reads "label: value, label: value".
std::map<std::int64_t, RegionValues::Value> values_by_tag(const Setting &setting,
                                                          const Catalogue &regions,
                                                          const Range range, RegionValues &result) {
  std::map<std::int64_t, RegionValues::Value> values;
  for (const std::string &item : labelled_items(setting.text())) {
    const std::size_t colon = label_colon(item);
    if (colon == item.npos)
      regions.fail(setting, concat(words::cite(item), " is not of the form \"region: value\". ",
                                   words::to_number(item) ? "Check for a decimal comma."
                                                          : "Quote a name that has a comma."));
    const std::string label = words::trim(item.substr(0, colon));
    const std::string text = words::trim(item.substr(colon + 1));
    if (range == Range::positive && to_real(text).value_or(1) <= 0)
      regions.fail(setting, words::cite(item) + " is not positive. Give a number above 0.");
    const RegionValues::Value value = read_value(setting, label + ": ", text, range, result);
    for (const std::int64_t tag : regions.find(setting, label))
      if (!values.emplace(tag, value).second)
        regions.fail(setting,
                     concat("region ", regions.describe({tag}), " is listed twice. Remove one."));
  }
  return values;
}

RegionValues read_coefficient(const Setting &setting, const Catalogue &regions, const Range range) {
  const std::vector<Tags> &sets = regions.labels.sets;
  RegionValues result;
  if (label_colon(setting.text()) == std::string::npos) {
    const RegionValues::Value value = read_value(setting, "", setting.text(), range, result);
    result.by_set.assign(sets.size(), value);
    return result;
  }

  result.by_set.assign(sets.size(), {range == Range::positive ? 1. : 0.});
  const auto values = values_by_tag(setting, regions, range, result);
  for (std::size_t s = 0; s < sets.size(); ++s) {
    if (!regions.is_used(s))
      continue;
    std::set<RegionValues::Value> candidates;
    for (const std::int64_t tag : sets[s])
      if (values.count(tag))
        candidates.insert(values.at(tag));
    // Regions that are not listed do not attenuate.
    if (candidates.empty() && range == Range::nonnegative)
      continue;
    if (sets[s].empty())
      regions.fail(setting, "some cells are in no region, and so have no material. Put them in a "
                            "physical group, or give one number for the whole mesh.");
    if (candidates.empty())
      regions.fail(setting, concat("region ", regions.describe(sets[s]),
                                   " has no material. Add a value for it."));
    if (candidates.size() > 1)
      regions.fail(setting, concat("some cells are in the regions ", regions.describe(sets[s]),
                                   ", whose values conflict. List only one of them."));
    result.by_set[s] = *candidates.begin();
  }
  return result;
}

std::set<std::int64_t> listed_tags(const Setting &setting, const Catalogue &boundaries) {
  // Quotes may enclose one name or the whole list.
  const bool is_one_label = !boundaries.match(setting.value).empty();
  std::set<std::int64_t> tags;
  for (const std::string &label :
       is_one_label ? std::vector{setting.value} : list_items(setting.text()))
    for (const std::int64_t tag : boundaries.find(setting, label))
      tags.insert(tag);
  return tags;
}

} // namespace

std::string RegionValues::rewritten(const std::map<std::string, std::string> &replacements) const {
  std::vector<std::string> parts;
  for (const auto &[prefix, value] : items)
    parts.push_back(prefix + (replacements.count(value) > 0 ? replacements.at(value) : value));
  return words::join(parts, ", ");
}

RegionValues read_region_values(const Setting &setting, const CoarseMesh &mesh, const Range range) {
  const Catalogue regions(mesh.regions, mesh.cells, &CoarseMesh::Cell::region, "region");
  return setting.read_labels(
      [&](const Setting &reading) { return read_coefficient(reading, regions, range); });
}

std::vector<BoundaryCondition> read_conditions(const ParameterFile &parameters,
                                               const CoarseMesh &mesh) {
  const Catalogue boundaries(mesh.boundary_parts, mesh.boundary_faces,
                             &CoarseMesh::BoundaryFace::part, "boundary part");
  const std::vector<Tags> &sets = mesh.boundary_parts.sets;
  const auto other = parameters[Key::other_boundaries].choice<BoundaryCondition>(
      {{"dirichlet", BoundaryCondition::dirichlet},
       {"neumann", BoundaryCondition::neumann},
       {"absorbing", BoundaryCondition::absorbing}});
  std::vector<BoundaryCondition> conditions(sets.size());
  for (std::size_t s = 0; s < sets.size(); ++s)
    conditions[s] = boundaries.is_used(s) ? other : BoundaryCondition::dirichlet;

  std::map<std::size_t, Key> listed_in;
  for (const auto &[key, condition] :
       {std::pair(Key::dirichlet_boundaries, BoundaryCondition::dirichlet),
        std::pair(Key::neumann_boundaries, BoundaryCondition::neumann),
        std::pair(Key::absorbing_boundaries, BoundaryCondition::absorbing)}) {
    const std::set<std::int64_t> tags = parameters[key].read_labels(
        [&](const Setting &setting) { return listed_tags(setting, boundaries); });
    const auto is_listed = [&](const std::int64_t tag) { return tags.count(tag) > 0; };
    for (std::size_t s = 0; s < sets.size(); ++s) {
      if (!boundaries.is_used(s) || std::none_of(sets[s].begin(), sets[s].end(), is_listed))
        continue;
      if (const auto [first, is_new] = listed_in.emplace(s, key); !is_new)
        boundaries.fail(parameters[key],
                        concat("the faces in ", boundaries.describe(sets[s]), " are given two ",
                               "conditions, here and in ", full_name(first->second),
                               ". Remove them from one list."));
      conditions[s] = condition;
    }
  }
  return conditions;
}

std::vector<std::size_t> read_boundary_parts(const Setting &list, const CoarseMesh &mesh) {
  const Catalogue boundaries(mesh.boundary_parts, mesh.boundary_faces,
                             &CoarseMesh::BoundaryFace::part, "boundary part");
  const std::set<std::int64_t> tags = listed_tags(list, boundaries);
  std::vector<std::size_t> parts;
  for (std::size_t s = 0; s < mesh.boundary_parts.sets.size(); ++s)
    if (const Tags &set = mesh.boundary_parts.sets[s];
        boundaries.is_used(s) &&
        std::find_first_of(set.begin(), set.end(), tags.begin(), tags.end()) != set.end())
      parts.push_back(s);
  return parts;
}

} // namespace wavebound
