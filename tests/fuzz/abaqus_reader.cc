// A libFuzzer target; doc/meshes.md has the commands.

#include <wavebound/base/errors.h>
#include <wavebound/mesh/gmsh/reader.h>
#include <wavebound/mesh/gmsh/writer.h>

#include <cstdlib>

/// Any input is either refused with an InputError, or gives a mesh that survives being written.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size) {
  using namespace wavebound;
  CoarseMesh mesh;
  try {
    mesh = parse_mesh_file({reinterpret_cast<const char *>(data), size}, "fuzz.inp").mesh;
  } catch (const InputError &) {
    return 0;
  }
  if (parse_gmsh(to_gmsh(mesh), "written.msh").vertices != mesh.vertices)
    std::abort();
  return 0;
}
