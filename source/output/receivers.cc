#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/output/receivers.h>

#include <Eigen/LU>

namespace wavebound {
namespace {

/// Relative to a cell. It lets a receiver sit on a boundary whose coordinates were rounded.
constexpr double slack = 1e-6;

bool is_near(const CellRecord &cell, const CellType &type, const Point &point) {
  for (int d = 0; d < type.dim; ++d) {
    const auto [lowest, highest] =
        std::minmax_element(cell.corners.begin(), cell.corners.begin() + type.n_corners(),
                            [&](const Point &a, const Point &b) { return a[d] < b[d]; });
    const double margin = slack * ((*highest)[d] - (*lowest)[d]);
    if (point[d] < (*lowest)[d] - margin || point[d] > (*highest)[d] + margin)
      return false;
  }
  return true;
}

/// Inverts the cell's map by Newton's method.
std::optional<Point> find_in_cell(const Space &space, const std::size_t cell, const Point &point) {
  const CellType &type = space.cell_type();
  Point reference{};
  std::fill_n(reference.begin(), type.dim, 0.5);
  for (int iteration = 0; iteration < 30; ++iteration) {
    const Eigen::Vector3d step = space.cell_class(cell).geometry.jacobian(reference).inverse() *
                                 (as_vector(point) - as_vector(space.map(cell, {reference})[0]));
    for (int d = 0; d < type.dim; ++d)
      reference[d] = std::clamp(reference[d] + step[d], -0.1, 1.1);
    if (step.norm() < slack / 10) {
      const auto hats = hat_values(type, reference);
      return *std::min_element(hats.begin(), hats.end()) >= -slack ? std::optional(reference)
                                                                   : std::nullopt;
    }
  }
  return std::nullopt;
}

} // namespace

Receivers::Receivers(const Space &finite_element_space, const std::vector<Point> &points)
    : space(finite_element_space), n_receivers(static_cast<int>(points.size())) {
  const Communicator &comm = space.communicator();
  for (int r = 0; r < n_receivers; ++r) {
    std::optional<Located> found;
    for (std::size_t cell = 0; cell < space.n_owned_cells() && !found; ++cell)
      if (is_near(space.cell(cell), space.cell_type(), points[r]))
        if (const auto reference = find_in_cell(space, cell, points[r]))
          found = {r, cell, space.element().shapes({*reference}).transpose()};

    const double owner = comm.min(found ? comm.rank() : comm.size());
    if (owner == comm.size())
      throw InputError(concat("Output/Receivers: receiver ", r + 1, " at ",
                              describe(points[r], space.cell_type().dim),
                              " is outside the mesh. Move it inside, or remove it."));
    if (owner == comm.rank())
      located.push_back(*found);
  }
}

std::vector<std::string> Receivers::columns() const {
  std::vector<std::string> names{"time"};
  for (int r = 1; r <= n_receivers; ++r)
    names.push_back(concat("receiver_", r));
  return names;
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
