#include <wavebound/base/assertions.h>
#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/output/files.h>
#include <wavebound/output/vtk_cell.h>
#include <wavebound/output/vtu_writer.h>

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace wavebound {
namespace {

std::string base64(const void *data, const std::size_t n_bytes) {
  const auto *bytes = static_cast<const unsigned char *>(data);
  return dealii::Utilities::encode_base64({bytes, bytes + n_bytes});
}

/// One compressed block, after a header that gives its sizes.
template <typename Number>
std::string data_array(const std::string &attributes, const Number *values, const std::size_t n) {
  const std::uint64_t n_bytes = n * sizeof(Number);
  uLongf n_compressed = compressBound(n_bytes);
  std::vector<Bytef> compressed(n_compressed);
  if (compress2(compressed.data(), &n_compressed, reinterpret_cast<const Bytef *>(values), n_bytes,
                Z_BEST_SPEED) != Z_OK)
    throw RunError(out_of_memory);
  const std::array<std::uint64_t, 4> header{1, n_bytes, n_bytes, n_compressed};
  return "<DataArray " + attributes + " format=\"binary\">" +
         base64(header.data(), sizeof(header)) + base64(compressed.data(), n_compressed) +
         "</DataArray>\n";
}

constexpr const char *point_attributes = R"(type="Float64" NumberOfComponents="3")";

std::string field_attributes(const VtuWriter::Field &field) {
  return R"(type="Float64" Name=")" + field.name + '"';
}

/// A section of point or cell data. In a .pvtu file, with the prefix P, it has no values.
std::string section(const std::string &prefix, const std::string &kind,
                    const std::vector<VtuWriter::Field> &fields) {
  if (fields.empty())
    return "";
  std::string xml = "<" + prefix + kind + " Scalars=\"" + fields.front().name + "\">\n";
  for (const auto &field : fields)
    xml += prefix.empty()
               ? data_array(field_attributes(field), field.values.data(), field.values.size())
               : "<PDataArray " + field_attributes(field) + "/>\n";
  return xml + "</" + prefix + kind + ">\n";
}

std::string document(const std::string &type, const std::string &body) {
  constexpr bool little_endian = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  return concat("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
                R"(" version="1.0" byte_order=")", little_endian ? "Little" : "Big",
                R"(Endian" header_type="UInt64" compressor="vtkZLibDataCompressor">)", "\n<", type,
                ">\n") +
         body + "</" + type + ">\n</VTKFile>\n";
}

} // namespace

VtuWriter::VtuWriter(const Space &finite_element_space)
    : space(finite_element_space),
      degree(static_cast<int>(space.max_over_cells([&](const CellClass &cell) {
        return std::max(space.element().degree(), cell.geometry.is_curved() ? 2 : 1);
      }))) {
  const Element &element = space.element();
  const VtkCell cell(element.type(), degree);
  interpolation = element.shapes(cell.points);

  // Each point stands for the node of the same rank along each axis, which lets cells share it.
  const std::vector<Degrees> lattice = node_lattice(element.type(), degree);
  std::vector<std::size_t> nodes;
  for (const Point &point : cell.points) {
    Degrees steps{};
    for (int d = 0; d < 3; ++d)
      steps[d] = static_cast<int>(std::lround(point[d] * degree));
    nodes.push_back(std::find(lattice.begin(), lattice.end(), steps) - lattice.begin());
  }
  WAVEBOUND_ASSERT(nodes.size() == lattice.size(), "VTK has a point for each node");
  std::vector<std::int32_t> numbers(space.layout().size, -1);
  std::vector<std::int64_t> offsets;
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    const auto images = space.map(c, cell.points);
    for (std::size_t p = 0; p < nodes.size(); ++p) {
      std::int32_t unshared = -1;
      std::int32_t &number =
          degree == element.degree() ? numbers[space.dofs().of_cell(c)[nodes[p]]] : unshared;
      if (number < 0) {
        number = static_cast<std::int32_t>(locations.size());
        locations.push_back(images[p]);
      }
      connectivity.push_back(number);
    }
    offsets.push_back(static_cast<std::int64_t>(connectivity.size()));
  }

  const std::vector<std::uint8_t> types(offsets.size(), cell.type_number);
  geometry =
      "<Points>\n" + data_array(point_attributes, locations.data(), locations.size()) +
      "</Points>\n<Cells>\n" +
      data_array(R"(type="Int32" Name="connectivity")", connectivity.data(), connectivity.size()) +
      data_array(R"(type="Int64" Name="offsets")", offsets.data(), offsets.size()) +
      data_array(R"(type="UInt8" Name="types")", types.data(), types.size()) + "</Cells>\n";

  const Communicator &comm = space.communicator();
  ranks_with_cells = comm.gather_all(std::vector<int>(offsets.empty() ? 0 : 1, comm.rank()));
}

Vector VtuWriter::at_points(const Vector &nodal_values) const {
  const auto n = static_cast<std::size_t>(interpolation.rows());
  Vector result(locations.size());
  Vector local(interpolation.cols());
  Vector values(n);
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c) {
    for (int node = 0; node < local.size(); ++node)
      local[node] = nodal_values[space.dofs().of_cell(c)[node]];
    values.noalias() = interpolation * local;
    for (int p = 0; p < values.size(); ++p)
      result[connectivity[c * n + p]] = values[p];
  }
  return result;
}

Vector VtuWriter::at_points(
    const std::function<Vector(const CellClass &, const std::vector<Point> &)> &on_cell) const {
  const VtkCell cell(space.cell_type(), degree);
  Vector result(locations.size());
  auto number = connectivity.begin();
  for (std::size_t c = 0; c < space.n_owned_cells(); ++c)
    for (const double value : on_cell(space.cell_class(c), cell.points))
      result[*number++] = value;
  return result;
}

void VtuWriter::write(const std::filesystem::path &pvtu, const std::filesystem::path &piece_folder,
                      const std::vector<Field> &point_data,
                      const std::vector<Field> &cell_data) const {
  const Communicator &comm = space.communicator();
  const auto piece = [&](const int rank) {
    return piece_folder / concat(pvtu.stem().string(), ".", rank, ".vtu");
  };

  comm.fail_together([&] {
    if (space.n_owned_cells() == 0)
      return;
    // If this fails, so does the writing, with a better message.
    std::error_code ignored;
    std::filesystem::create_directories(pvtu.parent_path() / piece_folder, ignored);
    replace_file(
        pvtu.parent_path() / piece(comm.rank()),
        document("UnstructuredGrid", concat("<Piece NumberOfPoints=\"", locations.size(),
                                            "\" NumberOfCells=\"", space.n_owned_cells(), "\">\n") +
                                         geometry + section("", "PointData", point_data) +
                                         section("", "CellData", cell_data) + "</Piece>\n"));
  });
  comm.on_root([&] {
    std::string body = concat("<PPoints><PDataArray ", point_attributes, "/></PPoints>\n") +
                       section("P", "PointData", point_data) + section("P", "CellData", cell_data);
    for (const int rank : ranks_with_cells)
      body += "<Piece Source=\"" + piece(rank).string() + "\"/>\n";
    replace_file(pvtu, document("PUnstructuredGrid", body));
  });
}

} // namespace wavebound
