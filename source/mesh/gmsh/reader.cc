#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/gmsh/assembly.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/mesh_limits.h>

#include <boost/algorithm/string/case_conv.hpp>

#include <cerrno>
#include <fstream>
#include <set>

namespace wavebound {
namespace {

void check_size(const std::uintmax_t bytes, const std::string &file_name) {
  if (bytes > limits::mesh_file_bytes)
    throw InputError(concat(file_name, ": the file has ", bytes, " bytes, and the limit is ",
                            limits::mesh_file_bytes >> 30,
                            " GiB. Save a coarser mesh and refine it with Mesh/Refinements."));
}

std::string conversion_advice(const std::filesystem::path &file) {
  const auto argument = [](const std::filesystem::path &path) {
    return path.string().find(' ') == std::string::npos ? path.string() : concat(path);
  };
  const std::string from = argument(file);
  const std::string to = argument(std::filesystem::path(file).replace_extension(".msh"));
  const std::string extension = boost::to_lower_copy(file.extension().string());
  const auto is_one_of = [&](const std::set<std::string> &all) { return all.count(extension) > 0; };

  if (is_one_of({".msh", ""}))
    return "If it is a Gmsh script, name it model.geo and run: gmsh model.geo -3 -o model.msh";
  if (is_one_of({".geo", ".geo_unrolled", ".step", ".stp", ".brep", ".iges", ".igs"}))
    return concat("Mesh it with: gmsh ", from, " -3 -o ", to);
  if (is_one_of({".vtk", ".unv", ".bdf", ".nas", ".mesh", ".med", ".cgns"}))
    return concat("Convert it with: gmsh ", from, " -save -o ", to);
  // Gmsh writes formats that it cannot read, Abaqus .inp among them.
  return concat("If Gmsh exported it, save the model as MSH instead: gmsh model.geo -3 -o ", to,
                ". Otherwise convert it with: meshio convert --output-format gmsh22 ", from, " ",
                to);
}

/// The content without a byte-order mark, provided that it looks like an MSH file.
std::string_view msh_content(std::string_view content, const std::string &file_name) {
  if (content.substr(0, 2) == "\xFF\xFE" || content.substr(0, 2) == "\xFE\xFF")
    throw InputError("the file is UTF-16 text. Save it as UTF-8, or save it again from Gmsh.");
  if (content.substr(0, 3) == "\xEF\xBB\xBF")
    content.remove_prefix(3);
  const std::size_t start = content.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos)
    throw InputError("the file is empty. Save the mesh again from Gmsh.");
  // Nastran files start with a dollar sign too, which marks their comments.
  const std::string_view heading = content.substr(start, 4);
  if (heading.front() != '$' ||
      (heading != "$Mes" && heading != "$NOD" && content.find("$End") == std::string_view::npos))
    throw InputError("this is not a Gmsh MSH file. " + conversion_advice(file_name));
  return content;
}

} // namespace

CoarseMesh parse_gmsh(const std::string_view content, const std::string &file_name) {
  check_size(content.size(), file_name);
  try {
    return gmsh::assemble_mesh(gmsh::parse_file(msh_content(content, file_name)));
  } catch (const InputError &error) {
    throw InputError(concat(file_name, ": ", error.what()));
  }
}

CoarseMesh read_gmsh(const std::filesystem::path &path) {
  const auto unreadable = [&](const std::string &cause) {
    return InputError(concat(path.string(), ": cannot read the mesh file (", cause,
                             "). Give the path of a readable .msh file."));
  };
  // This fails for all but regular files, so no pipe or device is ever opened.
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error)
    throw unreadable(error == std::errc::not_supported ? "Not a regular file" : error.message());
  check_size(size, path.string());

  std::string content(size, '\0');
  errno = 0;
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(content.data(), static_cast<std::streamsize>(size)))
    throw unreadable(std::generic_category().message(errno != 0 ? errno : EIO));
  return parse_gmsh(content, path.string());
}

} // namespace wavebound
