#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/formula/parser.h>
#include <wavebound/input/read_boundary_data.h>
#include <wavebound/input/read_labels.h>
#include <wavebound/input/source_warnings.h>

#include <algorithm>
#include <utility>

namespace wavebound {
namespace {

/// "labels: formula".
struct LabelledFormula {
  std::string labels;
  std::vector<std::size_t> parts;
  formula::Parsed parsed;
};

/// Both a name and a formula may hold colons. The first one counts before which all labels exist.
std::size_t end_of_labels(const Setting &setting, const std::string &item, const CoarseMesh &mesh) {
  for (std::size_t colon = item.find(':'); colon != item.npos; colon = item.find(':', colon + 1))
    try {
      (void)read_boundary_parts({setting.key, words::trim(item.substr(0, colon)), {}, {}}, mesh);
      return colon;
    } catch (const InputError &) {
      continue;
    }
  return item.find(':');
}

std::vector<LabelledFormula> read_labelled_formulas(const Setting &setting, const Case &given) {
  std::vector<LabelledFormula> list;
  for (const std::string &item : list_items(setting.text(), ';')) {
    const std::size_t colon = end_of_labels(setting, item, given.mesh);
    Setting labels = setting;
    labels.value = words::trim(item.substr(0, colon));
    if (colon == item.npos || labels.value.empty())
      setting.fail(concat(words::cite(item), " is not of the form \"label: formula\". Say which "
                                             "boundary it is for, as in \"xmin: sin(t)\"."));
    std::vector<std::size_t> parts = read_boundary_parts(labels, given.mesh);
    list.push_back({labels.value, std::move(parts), setting.blame([&] {
                      return formula::parse(words::unquote(words::trim(item.substr(colon + 1))),
                                            {given.mesh.type.dim, true, setting.directory},
                                            given.axes);
                    })});
  }
  return list;
}

void check_kind(const Setting &setting, const std::string &labels,
                const BoundaryCondition condition) {
  const bool is_dirichlet = condition == BoundaryCondition::dirichlet;
  if (setting.key == Key::boundary_flux && is_dirichlet)
    setting.fail(
        concat(words::cite(labels), " has Dirichlet faces, which take no flux. List it in ",
               full_name(Key::neumann_boundaries), " or ", full_name(Key::absorbing_boundaries),
               ", or use ", full_name(Key::boundary_displacement), "."));
  if (setting.key == Key::boundary_displacement && !is_dirichlet)
    setting.fail(concat(words::cite(labels), " has ",
                        condition == BoundaryCondition::neumann ? "Neumann" : "absorbing",
                        " faces, which take no displacement. Make it a Dirichlet boundary, or use ",
                        full_name(Key::boundary_flux), "."));
}

BoundaryData read_data_of(ParameterFile &parameters, const Key key, Case &result) {
  const Setting &setting = parameters[key];
  BoundaryData data{
      full_name(key), {}, std::vector(result.mesh.boundary_parts.sets.size(), BoundaryData::none)};
  std::vector<std::string> texts;
  for (const LabelledFormula &item : setting.read_labels(
           [&](const Setting &reading) { return read_labelled_formulas(reading, result); })) {
    const Expression formula = setting.blame([&] {
      return Expression(item.parsed.standard_text, {result.mesh.type.dim, true, setting.directory});
    });
    const auto index =
        static_cast<int>(std::find_if(data.formulas.begin(), data.formulas.end(),
                                      [&](const auto &other) {
                                        return other.fingerprint() == formula.fingerprint();
                                      }) -
                         data.formulas.begin());
    if (index == static_cast<int>(data.formulas.size()))
      data.formulas.push_back(formula);

    for (const std::size_t part : item.parts) {
      check_kind(setting, item.labels, result.problem.conditions[part]);
      if (std::exchange(data.of_parts[part], index) != BoundaryData::none)
        setting.fail(concat("some faces of ", words::cite(item.labels),
                            " are given two formulas. Remove one, or add them up."));
    }
    texts.push_back(item.labels + ": " + item.parsed.portable_text);
    for (std::size_t i = 0; i < item.parsed.files.size(); ++i) {
      parameters.input_files.push_back(item.parsed.files[i]);
      warn_about_table(item.parsed.tables[i], item.parsed.files[i], result);
    }
  }
  parameters.record(key, words::join(texts, "; "));
  return data;
}

} // namespace

void read_boundary_data(ParameterFile &parameters, Case &result) {
  result.boundary_displacement = read_data_of(parameters, Key::boundary_displacement, result);
  result.boundary_flux = read_data_of(parameters, Key::boundary_flux, result);
}

} // namespace wavebound
