#include <wavebound/fe/halo.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace wavebound {
namespace {

template <typename Visitor>
void for_each_patch(const CellRecord &cell, const CellType &type, const Visitor &visit) {
  for (int corner = 0; corner < type.n_corners(); ++corner)
    cell.for_each_hat(corner, [&](const GlobalDof vertex, double /*weight*/) { visit(vertex); });
}

/// For each patch that is shared, the other ranks that have cells in it. The vertex's owner, which
/// is always one of them, collects that list and hands it out.
std::unordered_map<GlobalDof, std::vector<int>>
find_sharing_ranks(const CellRecords &records, const CellType &type, const Communicator &comm) {
  std::set<GlobalDof> foreign;
  for (const CellRecord &cell : records.cells)
    for_each_patch(cell, type, [&](const GlobalDof vertex) {
      if (records.owner_of(vertex) != comm.rank())
        foreign.insert(vertex);
    });
  std::map<int, std::vector<GlobalDof>> notices;
  for (const GlobalDof vertex : foreign)
    notices[records.owner_of(vertex)].push_back(vertex);

  std::unordered_map<GlobalDof, std::vector<int>> sharers;
  for (const auto &[rank, vertices] : comm.exchange(notices))
    for (const GlobalDof vertex : vertices)
      sharers[vertex].push_back(rank);

  struct Sharer {
    GlobalDof vertex;
    std::int64_t rank;
  };
  std::map<int, std::vector<Sharer>> answers;
  for (const auto &[vertex, ranks] : sharers)
    for (const int receiver : ranks)
      for (const int rank : ranks)
        answers[receiver].push_back({vertex, rank == receiver ? comm.rank() : rank});
  for (const auto &[owner, list] : comm.exchange(answers))
    for (const Sharer &sharer : list)
      sharers[sharer.vertex].push_back(static_cast<int>(sharer.rank));
  return sharers;
}

/// Puts two zeros between the 21 bits of a coordinate in [0, 1].
std::uint64_t spread_bits(const double coordinate) {
  auto bits = static_cast<std::uint64_t>(coordinate * 0x1fffff);
  bits = (bits | bits << 32) & 0x1f00000000ffff;
  bits = (bits | bits << 16) & 0x1f0000ff0000ff;
  bits = (bits | bits << 8) & 0x100f00f00f00f00f;
  bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
  return (bits | bits << 2) & 0x1249249249249249;
}

std::uint64_t morton_code(const Point &point) {
  return spread_bits(point[0]) | spread_bits(point[1]) << 1 | spread_bits(point[2]) << 2;
}

/// Slabs across the longest axis, and Morton's order within each. Morton's alone would leave a
/// sweep about twice as many unfinished cells. The points lie in the unit cube.
std::vector<std::pair<std::uint64_t, std::size_t>> order_in_slabs(const std::vector<Point> &points,
                                                                  const int dim) {
  constexpr double cells_across_a_slab = 6;
  int axis = dim - 1;
  for (int d = 0; d < dim; ++d)
    if (std::any_of(points.begin(), points.end(), [&](const Point &x) { return x[d] > 0.99; }))
      axis = d;

  std::vector<std::pair<std::uint64_t, std::size_t>> order(points.size());
  for (std::size_t c = 0; c < points.size(); ++c)
    order[c] = {std::llround(points[c][axis] * 1e6), c};
  std::sort(order.begin(), order.end());

  const auto slab_size = static_cast<std::ptrdiff_t>(
      cells_across_a_slab * std::pow(static_cast<double>(points.size()), 1 - 1. / dim));
  for (auto begin = order.begin(), end = begin; begin != order.end(); begin = end) {
    end = begin + std::min(slab_size, order.end() - begin);
    // A layer of a structured mesh stays whole.
    while (end != order.end() && end->first == (end - 1)->first)
      ++end;
    for (auto entry = begin; entry != end; ++entry)
      entry->first = morton_code(points[entry->second]);
    std::sort(begin, end);
  }
  return order;
}

/// Appends the bends of the halo cells, which arrive in the order of those cells.
void append_bends(CellRecords &records, const std::size_t n_owned, const GhostExchange::Lists &sent,
                  const Communicator &comm) {
  std::map<int, std::vector<Bend>> bends;
  for (const auto &[rank, list] : sent)
    for (const unsigned int c : list)
      if (records.cells[c].bend != MeshCell::straight)
        bends[rank].push_back(records.bends[records.cells[c].bend]);
  auto next = static_cast<int>(records.bends.size());
  for (const auto &[rank, list] : comm.exchange(bends))
    records.bends.insert(records.bends.end(), list.begin(), list.end());
  for (std::size_t c = n_owned; c < records.cells.size(); ++c)
    if (records.cells[c].bend != MeshCell::straight)
      records.cells[c].bend = next++;
}

} // namespace

void sort_along_curve(CellRecords &records, const Element &element) {
  const std::size_t n_cells = records.cells.size();
  Point lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  std::vector<Point> centres;
  for (const CellRecord &cell : records.cells) {
    centres.push_back(interpolate(element.type(), cell.corners.data(), {0.25, 0.25, 0.25}));
    for (int d = 0; d < 3; ++d)
      lower[d] = std::min(lower[d], centres.back()[d]);
  }
  double extent = std::numeric_limits<double>::min();
  for (const Point &centre : centres)
    for (int d = 0; d < 3; ++d)
      extent = std::max(extent, centre[d] - lower[d]);

  for (Point &centre : centres)
    for (int d = 0; d < 3; ++d)
      centre[d] = (centre[d] - lower[d]) / extent;
  auto order = order_in_slabs(centres, element.type().dim);

  const std::size_t n = element.size();
  const auto swap_cells = [&](const std::size_t a, const std::size_t b) {
    std::swap(records.cells[a], records.cells[b]);
    std::swap_ranges(&records.dofs[a * n], &records.dofs[a * n] + n, &records.dofs[b * n]);
  };
  // In place, cycle by cycle.
  for (std::size_t first = 0; first < n_cells; ++first)
    for (std::size_t c = first, source = 0; order[c].second != c; c = source) {
      source = std::exchange(order[c].second, c);
      if (source != first)
        swap_cells(c, source);
    }
}

GhostExchange append_halo(CellRecords &records, const Element &element, const Communicator &comm) {
  if (comm.size() == 1)
    return {comm, {}, {}};
  const auto sharers = find_sharing_ranks(records, element.type(), comm);
  GhostExchange::Lists sent;
  for (unsigned int c = 0; c < records.cells.size(); ++c)
    for_each_patch(records.cells[c], element.type(), [&](const GlobalDof vertex) {
      if (const auto shared = sharers.find(vertex); shared != sharers.end())
        for (const int rank : shared->second)
          if (sent[rank].empty() || sent[rank].back() != c)
            sent[rank].push_back(c);
    });

  struct Constraint {
    GlobalDof dof;
    CellRecords::Master master;
  };
  std::map<int, std::vector<CellRecord>> cells;
  std::map<int, std::vector<GlobalDof>> dofs;
  std::map<int, std::vector<Constraint>> constraints;
  const std::size_t n = element.size();
  for (const auto &[rank, list] : sent) {
    for (const unsigned int c : list) {
      cells[rank].push_back(records.cells[c]);
      dofs[rank].insert(dofs[rank].end(), &records.dofs[c * n], &records.dofs[c * n] + n);
    }
    for (const GlobalDof dof : std::set<GlobalDof>(dofs[rank].begin(), dofs[rank].end()))
      if (const auto line = records.constraints.find(dof); line != records.constraints.end())
        for (const auto &master : line->second)
          constraints[rank].push_back({dof, master});
  }

  GhostExchange::Lists received;
  const std::size_t n_owned = records.cells.size();
  for (const auto &[rank, list] : comm.exchange(cells)) {
    received[rank].resize(list.size());
    std::iota(received[rank].begin(), received[rank].end(), records.cells.size());
    records.cells.insert(records.cells.end(), list.begin(), list.end());
  }
  append_bends(records, n_owned, sent, comm);
  for (const auto &[rank, list] : comm.exchange(dofs))
    records.dofs.insert(records.dofs.end(), list.begin(), list.end());
  for (const auto &[rank, list] : comm.exchange(constraints)) {
    decltype(records.constraints) lines;
    for (const Constraint &entry : list)
      lines[entry.dof].push_back(entry.master);
    records.constraints.merge(lines);
  }
  return {comm, std::move(sent), std::move(received)};
}

} // namespace wavebound
