#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/input/parameter_file.h>

#include <algorithm>

namespace wavebound {
namespace {

using Settings = std::map<Key, Setting>;

/// A # starts a comment unless it is quoted, escaped, or within a word as in run#2.msh.
std::string without_comment(const std::string &line) {
  std::string result;
  std::size_t quoted_until = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (i >= quoted_until)
      quoted_until = words::skip_quotation(line, i);
    const bool within_word =
        i > 0 && line[i - 1] != ' ' && i + 1 < line.size() && line[i + 1] != ' ';
    if (line.compare(i, 2, "\\#") == 0)
      ++i;
    else if (line[i] == '#' && i >= quoted_until && !within_word)
      break;
    result += line[i];
  }
  return words::trim(result);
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

/// Adds "name = value".
void assign(Settings &settings, const Section *section, const std::string &assignment,
            const std::string &origin, const std::filesystem::path &directory) {
  const std::size_t equals = assignment.find('=');
  if (equals == assignment.npos)
    throw InputError(concat(origin, ": ", words::cite(assignment),
                            " has no \"=\". Put it between the key and its value."));
  const Key key = find_key(section, words::trim(assignment.substr(0, equals)), origin);
  const Setting setting{key, words::trim(assignment.substr(equals + 1)), origin, directory};
  if (setting.text().empty() && !declaration(key).default_value.empty())
    setting.fail(concat("the value is missing. Give one, such as the default, ",
                        declaration(key).default_value, "."));
  if (const auto [first, is_new] = settings.emplace(key, setting); !is_new)
    setting.fail(concat("the key is set twice, first at ", first->second.origin, ". Remove one."));
}

Settings parse_lines(const std::vector<std::string> &lines, const std::filesystem::path &file) {
  Settings settings;
  const Section *section = nullptr;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::string origin = concat(file.string(), ", line ", i + 1);
    std::string statement = without_comment(lines[i]);
    while (!statement.empty() && statement.back() == '\\' && i + 1 < lines.size()) {
      statement.pop_back();
      statement += without_comment(lines[++i]);
    }
    if (statement.empty())
      continue;

    const std::size_t blank = std::min(statement.find(' '), statement.size());
    const std::string keyword = words::normalize(statement.substr(0, blank));
    const std::string rest = words::trim(statement.substr(blank));
    if (keyword == "set")
      assign(settings, section, rest, origin, file.parent_path());
    else if (keyword == "subsection" && section)
      throw InputError(concat(origin, ": subsection ", section->name,
                              " is still open. Close it with \"end\" before this line."));
    else if (keyword == "subsection")
      section = &find_section(rest, origin);
    else if (keyword == "end" && rest.empty() && !section)
      throw InputError(origin + ": this \"end\" closes no subsection. Remove it.");
    else if (keyword == "end" && rest.empty())
      section = nullptr;
    else
      throw InputError(
          concat(origin, ": ", words::cite(statement), " is not understood. Write ",
                 "\"subsection NAME\", \"set KEY = VALUE\", \"end\" or \"# comment\"."));
  }
  if (section)
    throw InputError(concat(file.string(), " ends inside subsection ", section->name,
                            ". Add \"end\", and check that the file is complete."));
  return settings;
}

Settings parse_overrides(const std::vector<std::string> &overrides) {
  Settings settings;
  for (const std::string &given : overrides) {
    const std::string origin = "--set " + words::cite(given);
    const std::string text = words::join(decode_lines(given, origin), " ");
    const std::size_t slash = text.find('/');
    if (slash >= text.find('='))
      assign(settings, nullptr, text, origin, {});
    else
      assign(settings, &find_section(text.substr(0, slash), origin), text.substr(slash + 1), origin,
             {});
  }
  return settings;
}

} // namespace

ParameterFile::ParameterFile(const std::vector<std::string> &lines,
                             const std::filesystem::path &file,
                             const std::vector<std::string> &overrides)
    : input_files{file}, settings(parse_overrides(overrides)) {
  // Neither merging nor emplacing replaces a key that is already there.
  settings.merge(parse_lines(lines, file));
  for (const Section &section : sections())
    for (const Parameter &parameter : section.parameters)
      settings.emplace(
          parameter.key,
          Setting{parameter.key, std::string(parameter.default_value), file.string(), {}});
}

void ParameterFile::record_path(const Key key, const std::filesystem::path &path) {
  record(key, words::quote(std::filesystem::absolute(path).string()));
}

std::map<Key, std::string> ParameterFile::values() const {
  std::map<Key, std::string> all = recorded;
  for (const auto &[key, setting] : settings)
    all.emplace(key, setting.value);
  return all;
}

} // namespace wavebound
