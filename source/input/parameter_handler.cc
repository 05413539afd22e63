#include <wavebound/input/parameter_handler.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/replace.hpp>

#include <array>

namespace wavebound {
namespace {

/// ParameterHandler has no way to quote a comment sign or a last backslash.
constexpr std::array<std::pair<const char *, const char *>, 3> escapes{
    {{"%", "%25"}, {"#", "%23"}, {"\\", "%5C"}}};

std::string escape(std::string value) {
  for (const auto &[plain, escaped] : escapes)
    boost::replace_all(value, plain, escaped);
  return value;
}

std::string unescape(std::string value) {
  for (auto entry = escapes.rbegin(); entry != escapes.rend(); ++entry)
    boost::replace_all(value, entry->second, entry->first);
  return value;
}

/// The patterns admit any text: Setting checks a value, and names its file and line.
void declare_parameters(dealii::ParameterHandler &handler) {
  for (const Section &section : sections()) {
    handler.enter_subsection(std::string(section.name));
    for (const Parameter &parameter : section.parameters)
      handler.declare_entry(std::string(parameter.name), std::string(parameter.default_value),
                            dealii::Patterns::Anything(), parameter.documentation);
    handler.leave_subsection();
  }
}

} // namespace

std::map<Key, std::string> resolve_values(const std::vector<Setting> &settings) {
  dealii::ParameterHandler handler;
  declare_parameters(handler);
  for (const Setting &setting : settings)
    handler.parse_input_from_string("subsection " + std::string(section_of(setting.key).name) +
                                    "\nset " + std::string(declaration(setting.key).name) + " = " +
                                    escape(setting.value) + "\nend\n");

  std::map<Key, std::string> values;
  for (const Section &section : sections())
    for (const Parameter &parameter : section.parameters)
      values[parameter.key] =
          unescape(handler.get({std::string(section.name)}, std::string(parameter.name)));
  return values;
}

} // namespace wavebound
