#include <wavebound/base/format.h>
#include <wavebound/input/parameter_listing.h>

#include <boost/algorithm/string/replace.hpp>

#include <sstream>

namespace wavebound {
namespace {

std::string comment(const std::string_view text, const std::string &indent) {
  constexpr std::size_t width = 80;
  std::string result, line = indent + "#";
  std::istringstream stream{std::string(text)};
  for (std::string word; stream >> word; line += " " + word)
    if (line.size() + 1 + word.size() > width) {
      result += line + "\n";
      line = indent + "#";
    }
  return result + line + "\n";
}

std::string set_line(const Parameter &parameter, const std::string &value) {
  return concat("  set ", parameter.name, " =", value.empty() ? "" : " ",
                boost::replace_all_copy(value, "#", "\\#"), "\n");
}

} // namespace

std::string default_parameters() {
  std::string text = comment("Every parameter of wavebound with its default. To run this file, "
                             "give it a final time, and a source or a benchmark.",
                             "");
  for (const Section &section : sections()) {
    text += concat("\n", comment(section.documentation, ""), "subsection ", section.name);
    for (const Parameter &parameter : section.parameters)
      text += concat("\n", comment(parameter.documentation, "  "),
                     set_line(parameter, std::string(parameter.default_value)));
    text += "end\n";
  }
  return text;
}

std::string parameter_reference() {
  std::string text =
      "# Parameters\n\n"
      "This page is the output of `wavebound --print-reference`. [Input files](input.md) describes "
      "the syntax,\nformulas, tables and labels.\n";
  for (const Section &section : sections()) {
    text += concat("\n## ", section.name, "\n\n", section.documentation,
                   "\n\n| key | default | meaning |\n| --- | --- | --- |\n");
    for (const Parameter &parameter : section.parameters)
      text += concat("| ", parameter.name, " | ",
                     parameter.default_value.empty() ? "empty"
                                                     : concat("`", parameter.default_value, "`"),
                     " | ", parameter.documentation, " |\n");
  }
  return text;
}

std::string list_parameters(const std::map<Key, std::string> &values) {
  std::string text;
  for (const Section &section : sections()) {
    text += concat(text.empty() ? "" : "\n", "subsection ", section.name, "\n");
    for (const Parameter &parameter : section.parameters)
      text += set_line(parameter, values.at(parameter.key));
    text += "end\n";
  }
  return text;
}

} // namespace wavebound
