#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/input/statements.h>

#include <algorithm>
#include <map>

namespace wavebound {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_parameter_bytes = 4'000'000;
constexpr std::size_t max_included_files = 100;

/// A # starts a comment unless it is quoted or escaped. Within a word, as in run#2.msh, it does so
/// only where the word cannot be a name: `has_names` is false, and it is not the path of a table.
std::string without_comment(const std::string &line, const bool has_names) {
  std::string result;
  std::size_t quoted_until = 0;
  int depth_in_table = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (i >= quoted_until)
      quoted_until = words::skip_quotation(line, i);
    if (line[i] == '(') {
      const std::size_t end = result.find_last_not_of(' ') + 1;
      depth_in_table += depth_in_table > 0 ||
                        (end >= 5 && words::normalize(result.substr(end - 5, 5)) == "table");
    }
    depth_in_table -= line[i] == ')' && depth_in_table > 0;
    const bool within_name = (has_names || depth_in_table > 0) && i > 0 && line[i - 1] != ' ' &&
                             i + 1 < line.size() && line[i + 1] != ' ';
    if (line.compare(i, 2, "\\#") == 0)
      ++i;
    else if (line[i] == '#' && i >= quoted_until && !within_name)
      break;
    result += line[i];
  }
  return words::trim(result);
}

/// The first word in lower case, and the rest.
std::pair<std::string, std::string> split_keyword(const std::string &statement) {
  const std::size_t blank = std::min(statement.find(' '), statement.size());
  return {words::normalize(statement.substr(0, blank)), words::trim(statement.substr(blank))};
}

std::size_t distance(const std::string &given, const std::string_view name) {
  return words::edit_distance(words::normalize(words::unquote(given)), words::normalize(name));
}

const Section &find_section(const std::string &name, const std::string &origin) {
  const Section &nearest = *std::min_element(
      sections().begin(), sections().end(), [&](const Section &a, const Section &b) {
        return distance(name, a.name) < distance(name, b.name);
      });
  if (distance(name, nearest.name) > 0)
    throw InputError(concat(origin, ": there is no subsection ", words::cite(name),
                            ". Did you mean \"", nearest.name, "\"?"));
  return nearest;
}

/// `section` is null outside all subsections.
Key find_key(const Section *section, const std::string &name, const std::string &origin) {
  const Section *home = nullptr;
  const Parameter *nearest = nullptr;
  std::size_t best = name.npos;
  for (const Section &candidate : sections())
    for (const Parameter &parameter : candidate.parameters) {
      // Of two equally near keys, the one in the current subsection wins.
      const std::size_t score = 2 * distance(name, parameter.name) + (&candidate != section);
      if (score < best)
        std::tie(best, home, nearest) = std::tuple(score, &candidate, &parameter);
    }
  if (best > 0)
    throw InputError(
        concat(origin, ": there is no key ", words::cite(name),
               section ? concat(" in subsection ", section->name) : " outside a subsection",
               ". Did you mean \"", nearest->name, "\"",
               home == section ? "" : concat(" in subsection ", home->name), "?"));
  return nearest->key;
}

/// Whether the statement that starts with this line takes a path or labels of the mesh.
bool takes_names(const std::string &line, const Section *section) {
  const auto [keyword, rest] = split_keyword(without_comment(line, false));
  if (keyword != "set" || section == nullptr)
    return keyword == "include";
  const std::string name = words::normalize(words::unquote(rest.substr(0, rest.find('='))));
  return std::any_of(section->parameters.begin(), section->parameters.end(),
                     [&](const Parameter &parameter) {
                       return parameter.takes_names && words::normalize(parameter.name) == name;
                     });
}

/// Beside the including file, or else in the working directory, which is where deal.II looks.
fs::path find_included(const std::string &given, const fs::path &directory) {
  for (const std::string &name : readings_of_hash(given))
    for (const fs::path &start : {directory, fs::path()})
      if (std::error_code ignored; fs::exists(start / words::unquote(name), ignored))
        return start / words::unquote(name);
  return directory / words::unquote(given);
}

class StatementReader {
public:
  /// `outer` is the subsection in which the file is included.
  void read_file(const fs::path &file, const std::vector<std::string> &lines,
                 const Section *outer) {
    result.files.push_back(file);
    open_files.push_back(file);
    Origins origins;
    const Section *section = outer;
    for (std::size_t i = 0; i < lines.size(); ++i) {
      const std::string origin = concat(file.string(), ", line ", i + 1);
      const bool has_names = takes_names(lines[i], section);
      std::string statement = without_comment(lines[i], has_names);
      while (!statement.empty() && statement.back() == '\\' && i + 1 < lines.size()) {
        statement.pop_back();
        statement += without_comment(lines[++i], has_names);
      }
      if (statement.empty())
        continue;

      const auto [keyword, rest] = split_keyword(statement);
      if (keyword == "set")
        assign(section, rest, origin, file.parent_path(), origins);
      else if (keyword == "include" && !rest.empty())
        include(find_included(rest, file.parent_path()), section, origin);
      else if (keyword == "subsection" && section)
        throw InputError(concat(origin, ": subsection ", section->name,
                                " is still open. Close it with \"end\" before ",
                                outer ? "this file is included." : "this line."));
      else if (keyword == "subsection")
        section = &find_section(rest, origin);
      else if (keyword == "end" && rest.empty() && section == outer)
        throw InputError(origin + ": this \"end\" closes no subsection of this file. Remove it.");
      else if (keyword == "end" && rest.empty())
        section = nullptr;
      else
        throw InputError(concat(origin, ": ", words::cite(statement), " is not understood. Write ",
                                "\"subsection NAME\", \"set KEY = VALUE\", \"end\", ",
                                "\"include FILE\" or \"# comment\"."));
    }
    if (section != outer)
      throw InputError(concat(file.string(), " ends inside subsection ", section->name,
                              ". Add \"end\", and check that the file is complete."));
    open_files.pop_back();
  }

  void read_overrides(const std::vector<std::string> &overrides) {
    Origins origins;
    for (const std::string &given : overrides) {
      const std::string origin = "--set " + words::cite(given);
      const std::string text = words::join(decode_lines(given, origin), " ");
      const std::size_t slash = text.find('/');
      if (slash >= text.find('='))
        assign(nullptr, text, origin, {}, origins);
      else
        assign(&find_section(text.substr(0, slash), origin), text.substr(slash + 1), origin, {},
               origins);
    }
  }

  Statements result;

private:
  /// Where one file has set its keys.
  using Origins = std::map<Key, std::string>;

  /// Adds "name = value".
  void assign(const Section *section, const std::string &assignment, const std::string &origin,
              const fs::path &directory, Origins &origins) {
    const std::size_t equals = assignment.find('=');
    if (equals == assignment.npos)
      throw InputError(concat(origin, ": ", words::cite(assignment),
                              " has no \"=\". Put it between the key and its value."));
    const Key key = find_key(section, words::trim(assignment.substr(0, equals)), origin);
    const Setting setting{key, words::trim(assignment.substr(equals + 1)), origin, directory};
    if (setting.text().empty() && !declaration(key).default_value.empty())
      setting.fail(concat("the value is missing. Give one, such as the default, ",
                          declaration(key).default_value, "."));
    if (const auto [first, is_new] = origins.emplace(key, origin); !is_new)
      setting.fail(concat("the key is set twice, first at ", first->second, ". Remove one."));
    result.settings.push_back(setting);
  }

  void include(const fs::path &file, const Section *section, const std::string &origin) {
    for (const fs::path &open : open_files)
      if (std::error_code ignored; fs::equivalent(open, file, ignored))
        throw InputError(concat(origin, ": ", file.string(), " is already being read, so the ",
                                "includes form a cycle. Remove one of them."));
    if (result.files.size() > max_included_files)
      throw InputError(concat(origin, ": this is beyond the limit of ", max_included_files,
                              " includes. Join some of the files."));
    std::vector<std::string> lines;
    try {
      lines = read_lines(file, "included file", max_parameter_bytes);
    } catch (const InputError &error) {
      throw InputError(concat(origin, ": ", error.what()));
    }
    read_file(file, lines, section);
  }

  std::vector<fs::path> open_files;
};

} // namespace

Statements read_statements(const fs::path &file, const std::vector<std::string> &overrides) {
  StatementReader reader;
  reader.read_file(file, read_lines(file, "parameter file", max_parameter_bytes), nullptr);
  reader.read_overrides(overrides);
  return std::move(reader.result);
}

} // namespace wavebound
