#include <wavebound/base/format.h>
#include <wavebound/base/limits.h>
#include <wavebound/base/memory.h>
#include <wavebound/input/read_mesh.h>
#include <wavebound/input/read_source.h>
#include <wavebound/mesh/box.h>
#include <wavebound/mesh/gmsh/reader.h>

#include <algorithm>
#include <iomanip>
#include <limits>

namespace wavebound {
namespace {

constexpr int unlimited = std::numeric_limits<int>::max();
/// The path of a CellKey has room for 21 generations, one of which Refine where may take.
constexpr int max_halvings = 20;

/// How many cells take the place of one hex, at the same density of vertices.
double cells_per_vertex(const CellType &type) {
  return !type.simplex ? 1 : type.dim == 2 ? 2 : 6;
}

int highest_degree(const Case &given) {
  return given.study ? *std::max_element(given.study->degrees.begin(), given.study->degrees.end())
                     : given.discretization.degree;
}

void check_element(const ParameterFile &parameters, const Case &given, const CellType &type) {
  const int degree = highest_degree(given);
  if (degree > type.highest_degree())
    parameters[parameters[Key::degrees].is_default() ? Key::degree : Key::degrees].fail(
        concat("degree ", degree, " is not available on ", type.plural_name(),
               ", which have degrees 1 to ", type.highest_degree(),
               ". Lower the degree, or use quadrilaterals or hexahedra."));
  if (given.discretization.lumped && type.simplex && degree > 1)
    parameters[Key::mass_matrix].fail(concat("on ", type.plural_name(),
                                             " the mass can be lumped for degree 1 only. Use ",
                                             "degree 1, or the consistent mass matrix."));
}

/// Refuses too many unknowns, and blames the first setting that takes them past the limit.
void check_size(const ParameterFile &parameters, const Case &given, const CellType &type,
                const double n_cells, const Key mesh_key) {
  const double unknowns_per_cell =
      std::pow(highest_degree(given), type.dim) / cells_per_vertex(type);
  double halvings = 0;
  for (const auto &[key, more] :
       {std::pair(mesh_key, 0), std::pair(Key::refinements, given.refinements),
        std::pair(Key::levels, given.study ? given.study->levels - 1 : 0)}) {
    halvings += more;
    const double unknowns = n_cells * std::pow(type.n_children(), halvings) * unknowns_per_cell;
    if (unknowns > limits::unknowns)
      parameters[key].fail(concat(std::setprecision(2), "this gives about ", unknowns,
                                  " unknowns, beyond the limit of ", limits::unknowns,
                                  ". Use a coarser mesh or a lower degree."));
    if (halvings > max_halvings)
      parameters[key].fail(concat("cells would be halved ", halvings,
                                  " times, beyond the limit of ", max_halvings,
                                  ". Start from a finer mesh."));
  }
}

void check_memory(const Setting &subdivisions, const CellType &type, const double n_cells) {
  // Finding the faces takes a few times the memory of the finished mesh.
  constexpr double working_space = 4;
  const double bytes =
      working_space * n_cells * (sizeof(CoarseMesh::Cell) + sizeof(Point) / cells_per_vertex(type));
  if (bytes > process_memory_limit())
    subdivisions.fail(concat(std::setprecision(3), "a box of ", n_cells, " cells needs about ",
                             bytes / 1e9, " GB of memory on each rank, but the limit is ",
                             process_memory_limit() / 1e9, " GB. Use fewer subdivisions."));
}

Box read_box(const ParameterFile &parameters) {
  Box box;
  const int dim = parameters[Key::dimension].integer(1, 3);
  const bool simplex = parameters[Key::cell_type].choice<bool>({{"hex", false}, {"simplex", true}});
  box.type = {dim, simplex && dim > 1};

  const Setting &lower = parameters[Key::lower_corner], &upper = parameters[Key::upper_corner];
  const Setting &subdivisions = parameters[Key::subdivisions];
  const auto copy = [](const auto &list, auto &array) {
    std::copy(list.begin(), list.end(), array.begin());
  };
  copy(lower.for_each_axis(lower.numbers(Range::any), dim), box.lower);
  copy(upper.for_each_axis(upper.numbers(Range::any), dim), box.upper);
  if (subdivisions.is_automatic())
    std::fill_n(box.subdivisions.begin(), dim, 1);
  else
    copy(subdivisions.for_each_axis(subdivisions.integers(1, unlimited), dim), box.subdivisions);
  return box;
}

} // namespace

void read_mesh(ParameterFile &parameters, Case &result) {
  result.refinements = parameters[Key::refinements].integer(0, unlimited);

  const Setting &file = parameters[Key::file];
  if (file.is_default()) {
    Box box = read_box(parameters);
    const double n_cells = count_cells(box);
    check_element(parameters, result, box.type);
    check_size(parameters, result, box.type, n_cells, Key::subdivisions);
    result.box = box;
    const int halvings = coarsen(box);
    result.refinements += halvings;
    check_memory(parameters[Key::subdivisions], box.type,
                 n_cells / std::pow(box.type.n_children(), halvings));
    const Key corner =
        parameters[Key::upper_corner].is_default() ? Key::lower_corner : Key::upper_corner;
    result.mesh = parameters[corner].blame([&] { return make_box(box); });
  } else {
    for (const Key key :
         {Key::dimension, Key::cell_type, Key::lower_corner, Key::upper_corner, Key::subdivisions})
      parameters[key].expect_default(
          concat("beside ", full_name(Key::file), ", which gives the mesh"));
    MeshFile content = file.blame([&] { return read_mesh_file(parameters.input_path(Key::file)); });
    result.mesh = std::move(content.mesh);
    result.axes = content.axes;
    if (result.axes != "xyz")
      result.notes.push_back(concat("The mesh is a section in the ", result.axes[0],
                                    "-z plane. Points and formulas are in ", result.axes[0],
                                    " and z, which the snapshots show as x and y."));

    const CoarseMesh &mesh = result.mesh;
    const std::size_t n_cells =
        mesh.cells.size() + mesh.refined_cells.size() * (mesh.type.n_children() - 1);
    check_element(parameters, result, mesh.type);
    check_size(parameters, result, mesh.type, static_cast<double>(n_cells), Key::file);
  }
  result.refine_where = read_formula(parameters, Key::refine_where, false, result);
}

} // namespace wavebound
