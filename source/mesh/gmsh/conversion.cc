#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/mesh/gmsh/conversion.h>

#include <boost/algorithm/string/replace.hpp>

#include <set>

namespace wavebound {
namespace {

std::string shell_word(const std::filesystem::path &path) {
  std::string text = path.string();
  if (text.find_first_of(" '\"\\$`&|;<>()*?[]{}!#~") == text.npos)
    return text;
  return "'" + boost::replace_all_copy(text, "'", "'\\''") + "'";
}

/// The first array of cell data in a VTU or XDMF file, whose name is safe within a command.
std::string first_cell_data(const std::string_view content) {
  std::size_t place = content.find("<CellData");
  if (place == content.npos && content.find("Center=\"Cell\"") != content.npos)
    place = content.rfind('<', content.find("Center=\"Cell\""));
  const std::string_view mark = " Name=\"";
  place = content.find(mark, place);
  if (place == content.npos)
    return "NAME";
  const std::string_view rest = content.substr(place + mark.size(), 100);
  return std::string(rest.substr(0, rest.find('"')));
}

} // namespace

std::string conversion_advice(const std::filesystem::path &file, const std::string_view content) {
  const std::string from = shell_word(file);
  const std::string to = shell_word(std::filesystem::path(file).replace_extension(".msh"));
  const std::string extension = words::normalize(file.extension().string());
  const auto is_one_of = [&](const std::set<std::string> &all) { return all.count(extension) > 0; };

  if (content.substr(0, 1) == "(" && content.find("(10") != content.npos)
    return "It is in the ANSYS (Fluent) format, which meshio writes for .msh unless told "
           "otherwise, and in which it drops the groups. Write it again from the original, with "
           "meshio.write(\"model.msh\", mesh, file_format=\"gmsh22\") and the tags of the groups "
           "in "
           "the cell data \"gmsh:physical\". From ANSYS itself, export an Abaqus .inp file.";
  if (is_one_of({".msh", ""}))
    return "If it is a Gmsh script, name it model.geo and run: gmsh model.geo -3 -o model.msh";
  if (is_one_of({".geo", ".geo_unrolled", ".step", ".stp", ".brep", ".iges", ".igs"}))
    return concat("Mesh it with: gmsh ", from, " -3 -o ", to);
  if (is_one_of({".vtk", ".unv", ".bdf", ".nas", ".mesh", ".med", ".cgns"}))
    return concat("Convert it with: gmsh ", from, " -save -o ", to);

  std::string name = first_cell_data(content);
  if (!std::all_of(name.begin(), name.end(), [](const char c) { return c >= ' ' && c <= '~'; }))
    name = "NAME";
  // "meshio convert" would drop the cell data, and with it the regions.
  return concat(
      "This command turns the cell data that its last word names into physical groups "
      "(leave that word out if there are none): python3 -c \"import meshio, sys; "
      "m = meshio.read(sys.argv[1]); tags = {'gmsh:' + key: m.cell_data[name] for name in "
      "sys.argv[3:] for key in ('physical', 'geometrical')}; meshio.write(sys.argv[2], "
      "meshio.Mesh(m.points, m.cells, cell_data=tags), 'gmsh22', binary=False)\" ",
      from, " ", to, " ", shell_word(name));
}

} // namespace wavebound
