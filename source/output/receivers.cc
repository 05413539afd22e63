#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/mesh/box_tree.h>
#include <wavebound/mesh/cell_map.h>
#include <wavebound/output/receivers.h>

#include <boost/algorithm/string/replace.hpp>

namespace wavebound {
namespace {

/// Relative to a cell. It lets a receiver sit on a boundary whose coordinates were rounded.
constexpr double slack = 1e-6;

AxisBox box_with_slack(const CellMap &map) {
  const auto [lower, upper] = map.box();
  const double size = std::max({upper[0] - lower[0], upper[1] - lower[1], upper[2] - lower[2]});
  return map.box(slack * size);
}

/// An apostrophe keeps a spreadsheet from reading a formula.
std::string csv_text(std::string text) {
  if (text.find_first_of("=+-@'") == 0)
    text.insert(0, "'");
  if (text.find_first_of(",;\"#") == text.npos)
    return text;
  return '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
}

} // namespace

Receivers::Receivers(const Space &finite_element_space, const std::vector<Point> &points,
                     std::vector<std::string> receiver_names)
    : space(finite_element_space), n_receivers(static_cast<int>(points.size())),
      names(std::move(receiver_names)) {
  while (names.size() < points.size())
    names.push_back(concat("receiver_", names.size() + 1));

  std::vector<AxisBox> boxes;
  boxes.reserve(points.size());
  for (const Point &point : points)
    boxes.push_back({point, point});
  BoxTree tree(boxes);
  const CellType &type = space.cell_type();
  std::vector<std::optional<Located>> found(points.size());
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
    for (const unsigned int r : tree.meeting(box_with_slack(space.cell_map(cell))))
      if (const auto reference = space.cell_map(cell).find(points[r], slack);
          reference && !found[r])
        found[r] = {static_cast<int>(r), cell, space.element().shapes({*reference}).transpose()};

  const Communicator &comm = space.communicator();
  for (int r = 0; r < n_receivers; ++r) {
    const double owner = comm.min(found[r] ? comm.rank() : comm.size());
    if (owner == comm.size())
      throw InputError(concat("Output/Receivers: receiver ", r + 1, " at ",
                              describe(points[r], type.dim),
                              " is outside the mesh. Move it inside, or remove it."));
    if (const auto &mine = found[r]; mine && owner == comm.rank())
      located.push_back(*mine);
  }
}

std::vector<std::string> Receivers::columns() const {
  std::vector<std::string> cells{"time"};
  std::transform(names.begin(), names.end(), std::back_inserter(cells), csv_text);
  return cells;
}

std::vector<GrowingTable::Row> Receivers::sample(const StepBlock &block) const {
  const IntervalRange &range = block.intervals();
  const auto weights = block.time_grid().scheme().kernel.weights(1);
  Matrix values = Matrix::Zero(n_receivers, range.size());
  for (const auto &[receiver, cell, shape_values] : located)
    for (int node = 0; node < shape_values.size(); ++node)
      for (int i = 0; i < range.size(); ++i)
        values(receiver, i) +=
            shape_values[node] *
            block.reconstruct(weights, range.begin + i, space.dofs().of_cell(cell)[node]);
  space.communicator().sum(values.data(), values.size());

  std::vector<GrowingTable::Row> rows;
  for (int i = 0; i < range.size(); ++i) {
    auto &row = rows.emplace_back(1, static_cast<double>(range.begin + i + 1) * block.time_step());
    row.insert(row.end(), values.col(i).begin(), values.col(i).end());
  }
  return rows;
}

} // namespace wavebound
