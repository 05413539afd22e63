#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>
#include <wavebound/mesh/gmsh/abaqus.h>
#include <wavebound/mesh/gmsh/assembly.h>
#include <wavebound/mesh/gmsh/conversion.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/mesh_limits.h>

#include <cerrno>
#include <fstream>

namespace wavebound {
namespace {

void check_size(const std::uintmax_t bytes, const std::string &file_name) {
  if (bytes > limits::mesh_file_bytes)
    throw InputError(concat(file_name, ": the file has ", bytes, " bytes, and the limit is ",
                            limits::mesh_file_bytes >> 30,
                            " GiB. Save a coarser mesh and refine it with Mesh/Refinements."));
}

/// Decoding takes several times the memory of the file.
void check_text_size(const std::size_t bytes, const char *kind) {
  constexpr std::size_t limit = 500'000'000;
  if (bytes > limit)
    throw InputError(concat("the file has ", bytes, " bytes, and the limit for ", kind, " is ",
                            limit / 1'000'000, " MB. Save it as MSH, or save a coarser mesh."));
}

bool starts_with(const std::string_view content, const std::string_view mark) {
  return content.substr(0, mark.size()) == mark;
}

/// UTF-16 and UTF-32 have a mark, or a zero byte in their first character.
bool has_wide_characters(const std::string_view content) {
  return starts_with(content, "\xFF\xFE") || starts_with(content, "\xFE\xFF") ||
         (content.substr(0, 2).find('\0') != content.npos &&
          content.substr(0, 2).find_first_of("$*") != content.npos);
}

gmsh::File parse_any_format(std::string_view content, const std::string &file_name) {
  std::string decoded;
  if (has_wide_characters(content)) {
    check_text_size(content.size(), "UTF-16 or UTF-32 text");
    decoded = words::join(decode_lines(content, "the file"), "\n") + '\n';
    content = decoded;
  }
  if (starts_with(content, "\xEF\xBB\xBF"))
    content.remove_prefix(3);
  const std::size_t start = content.find_first_not_of(" \t\r\n");
  if (start == std::string_view::npos)
    throw InputError("the file is empty. Save the mesh again from Gmsh.");
  if (content[start] == '*' || (content[start] != '$' && abaqus::has_extension(file_name))) {
    check_text_size(content.size(), "an Abaqus file");
    return abaqus::parse_file(decode_lines(content, "the file"));
  }
  // Nastran files start with a dollar sign too, which marks their comments.
  const std::string_view heading = content.substr(start, 4);
  if (heading.front() != '$' ||
      (heading != "$Mes" && heading != "$NOD" && content.find("$End") == std::string_view::npos))
    throw InputError("this is not a Gmsh MSH file. " +
                     conversion_advice(file_name, content.substr(start)));
  return gmsh::parse_file(content);
}

} // namespace

MeshFile parse_mesh_file(const std::string_view content, const std::string &file_name) {
  check_size(content.size(), file_name);
  try {
    return gmsh::assemble_mesh(parse_any_format(content, file_name));
  } catch (const InputError &error) {
    throw InputError(concat(file_name, ": ", error.what()));
  }
}

MeshFile read_mesh_file(const std::filesystem::path &path) {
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
  if (abaqus::has_extension(path))
    check_text_size(size, "an Abaqus file");

  std::string content(size, '\0');
  errno = 0;
  std::ifstream stream(path, std::ios::binary);
  if (!stream.read(content.data(), static_cast<std::streamsize>(size)))
    throw unreadable(std::generic_category().message(errno != 0 ? errno : EIO));
  return parse_mesh_file(content, path.string());
}

} // namespace wavebound
