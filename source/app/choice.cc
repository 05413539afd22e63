#include <wavebound/app/choice.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/input/parameter_listing.h>

#include <cmath>
#include <iomanip>

namespace wavebound {

namespace {

std::string list_subdivisions(const Box &box, const std::string &separator) {
  std::vector<std::string> counts(box.type.dim);
  for (int d = 0; d < box.type.dim; ++d)
    counts[d] = std::to_string(box.subdivisions[d]);
  return words::join(counts, separator);
}

std::string quoted_path(const std::filesystem::path &path) {
  return words::quote(std::filesystem::absolute(path).string());
}

} // namespace

Box Choice::box_for(const Case &given) const {
  Box box = *given.box;
  double longest = 0;
  for (int d = 0; d < box.type.dim; ++d)
    longest = std::max(longest, box.upper[d] - box.lower[d]);
  for (int d = 0; d < box.type.dim; ++d)
    box.subdivisions[d] = static_cast<unsigned int>(
        std::ceil(subdivisions * (box.upper[d] - box.lower[d]) / longest * (1 - 1e-9)));
  return box;
}

Case Choice::apply_to(const Case &given) const {
  Case chosen = given;
  chosen.discretization.degree = degree;
  chosen.discretization.lumped = lumped;
  chosen.discretization.time_order = time_order;
  chosen.refinements += refinements;
  if (subdivisions > 0) {
    Box box = box_for(given);
    chosen.box = box;
    chosen.refinements += coarsen(box);
    chosen.mesh = make_box(box);
  }
  return chosen;
}

std::string Choice::describe(const Case &given) const {
  return concat(
      "degree ", degree, lumped ? ", lumped" : ", consistent", " mass, order ", time_order,
      subdivisions > 0 ? ", " + list_subdivisions(box_for(given), " x ") + " subdivisions" : "",
      refinements == 0   ? ""
      : refinements == 1 ? ", refined once"
                         : concat(", refined ", refinements, " times"));
}

std::string chosen_parameters(const Case &given, const Case &cycle, const double time_step,
                              const Choice &choice,
                              const std::optional<std::filesystem::path> &mesh_file) {
  std::map<Key, std::string> values = given.parameters;
  const auto reset = [&](const std::initializer_list<Key> keys) {
    for (const Key key : keys)
      values[key] = declaration(key).default_value;
  };
  reset({Key::tolerance, Key::measure, Key::maximum_cycles, Key::maximum_unknowns,
         Key::cfl_fraction});

  const DiscretizationSettings &settings = cycle.discretization;
  values[Key::degree] = std::to_string(settings.degree);
  values[Key::mass_matrix] = settings.lumped ? "lumped" : "consistent";
  values[Key::time_order] = std::to_string(settings.time_order);
  values[Key::time_step] = concat(std::setprecision(17), time_step);
  values[Key::solver_tolerance] = concat(std::setprecision(15), settings.solver_tolerance);
  values[Key::directory] = quoted_path(given.output.directory / "chosen");

  if (mesh_file) {
    reset({Key::dimension, Key::cell_type, Key::lower_corner, Key::upper_corner, Key::subdivisions,
           Key::refinements, Key::refine_where});
    values[Key::file] = quoted_path(*mesh_file);
  } else if (choice.subdivisions > 0) {
    values[Key::subdivisions] = list_subdivisions(choice.box_for(given), ", ");
  } else {
    const double own = words::to_number(words::unquote(values[Key::refinements])).value_or(0);
    values[Key::refinements] = concat(own + choice.refinements);
  }
  return "# The last cycle of a tolerance run.\n" + list_parameters(values);
}

} // namespace wavebound
