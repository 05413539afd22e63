#include <wavebound/base/assertions.h>
#include <wavebound/fe/cell_runs.h>
#include <wavebound/fe/dof_map.h>

namespace wavebound {
namespace {

constexpr auto unnumbered = static_cast<unsigned int>(-1);

/// Hands out local positions in the order of first use.
class Numbering {
public:
  Numbering(const CellRecords &cell_records, const Communicator &communicator)
      : records(cell_records), comm(communicator), first(records.first_dofs[comm.rank()]),
        owned(records.first_dofs[comm.rank() + 1] - first, unnumbered) {}

  [[nodiscard]] bool is_owned(const GlobalDof dof) const { return dof - first < owned.size(); }
  [[nodiscard]] std::size_t n_owned() const { return owned.size(); }
  [[nodiscard]] std::size_t owned_index(const GlobalDof dof) const { return dof - first; }
  [[nodiscard]] unsigned int size() const { return next; }

  /// True if the degree of freedom is new.
  bool add(const GlobalDof dof) {
    unsigned int &position =
        is_owned(dof) ? owned[dof - first] : others.try_emplace(dof, unnumbered).first->second;
    if (position != unnumbered)
      return false;
    position = next++;
    return true;
  }

  unsigned int operator[](const GlobalDof dof) const {
    return is_owned(dof) ? owned[dof - first] : others.at(dof);
  }

  [[nodiscard]] GhostExchange exchange_of(const std::vector<GlobalDof> &ghosts) const {
    std::map<int, std::vector<GlobalDof>> wanted;
    GhostExchange::Lists received;
    for (const GlobalDof dof : ghosts) {
      wanted[records.owner_of(dof)].push_back(dof);
      received[records.owner_of(dof)].push_back((*this)[dof]);
    }
    GhostExchange::Lists sent;
    for (const auto &[rank, dofs] : comm.exchange(wanted))
      for (const GlobalDof dof : dofs)
        sent[rank].push_back((*this)[dof]);
    return {comm, std::move(sent), std::move(received)};
  }

private:
  const CellRecords &records;
  Communicator comm;
  GlobalDof first;
  std::vector<unsigned int> owned;
  std::unordered_map<GlobalDof, unsigned int> others;
  unsigned int next = 0;
};

/// Visits a degree of freedom or, if it hangs, those that it depends on.
template <typename Visitor>
void resolve(const CellRecords &records, const GlobalDof dof, const Visitor &visit) {
  const auto line =
      records.constraints.empty() ? records.constraints.end() : records.constraints.find(dof);
  if (line == records.constraints.end())
    visit(dof);
  else
    for (const auto &master : line->second)
      visit(master.dof);
}

/// Every Dirichlet face at an owned node belongs to an owned or a halo cell.
std::vector<bool> find_fixed(const Numbering &numbering, const Element &element,
                             const CellRecords &records,
                             const std::vector<std::uint8_t> &dirichlet_faces) {
  std::vector<bool> fixed(numbering.n_owned());
  for (std::size_t c = 0; c < records.cells.size(); ++c)
    for (int face = 0; face < element.type().n_faces(); ++face)
      if ((dirichlet_faces[c] >> face & 1) != 0)
        for (const int node : element.face_nodes(face))
          resolve(records, records.dofs[c * element.size() + node], [&](const GlobalDof dof) {
            if (numbering.is_owned(dof))
              fixed[numbering.owned_index(dof)] = true;
          });
  return fixed;
}

} // namespace

DofMap::DofMap(const Communicator &comm, const Element &element, const CellRecords &records,
               const std::size_t n_owned_cells, const std::vector<std::uint8_t> &dirichlet_faces)
    : vectors{comm}, n_global_dofs(records.first_dofs.back()), nodes_per_cell(element.size()) {
  WAVEBOUND_ASSERT(records.dofs.size() == records.cells.size() * nodes_per_cell &&
                       dirichlet_faces.size() == records.cells.size(),
                   "the lists describe the same cells");
  Numbering numbering(records, comm);
  const auto fixed = find_fixed(numbering, element, records, dirichlet_faces);
  CellRuns runs(records.cells, n_owned_cells, element.type());
  std::vector<GlobalDof> later;
  const auto add_unknown = [&](const GlobalDof dof) {
    if (!numbering.is_owned(dof) || fixed[numbering.owned_index(dof)])
      later.push_back(dof);
    else if (numbering.add(dof))
      numbers.push_back(dof);
  };
  numbers.reserve(numbering.n_owned());
  // From the last node to the first, since a run's first faces are mostly numbered already.
  for (std::size_t run = 0, begin = 0; run < runs.ends.size(); begin = runs.ends[run++])
    for (std::size_t node = nodes_per_cell; node-- > 0;)
      for (std::size_t i = begin; i < runs.ends[run]; ++i)
        resolve(records, records.dofs[runs.cells[i] * nodes_per_cell + node], add_unknown);
  order = std::move(runs.cells);
  vectors.n_owned = numbering.size();
  for (const GlobalDof dof : later)
    if (numbering.is_owned(dof))
      numbering.add(dof);

  first_ghost = numbering.size();
  std::vector<GlobalDof> ghosts;
  const auto add_ghost = [&](const GlobalDof dof) {
    if (numbering.add(dof))
      ghosts.push_back(dof);
  };
  std::for_each(later.begin(), later.end(), add_ghost);
  step_exchange = numbering.exchange_of(ghosts);
  for (std::size_t i = n_owned_cells * nodes_per_cell; i < records.dofs.size(); ++i)
    resolve(records, records.dofs[i], add_ghost);
  halo_exchange = numbering.exchange_of(ghosts);

  first_hanging = numbering.size();
  positions.reserve(records.dofs.size());
  for (const GlobalDof dof : records.dofs) {
    if (numbering.add(dof)) {
      Masters &masters = hanging.emplace_back();
      for (const auto &master : records.constraints.at(dof))
        masters.emplace_back(numbering[master.dof], master.weight);
    }
    positions.push_back(numbering[dof]);
  }
  vectors.size = numbering.size();
}

void DofMap::fill_hanging(double *rows, const std::size_t width, const std::size_t stride) const {
  for (std::size_t h = 0; h < hanging.size(); ++h) {
    double *row = rows + (first_hanging + h) * stride;
    std::fill_n(row, width, 0.);
    for (const auto &[master, weight] : hanging[h])
      for (std::size_t i = 0; i < width; ++i)
        row[i] += weight * rows[master * stride + i];
  }
}

void DofMap::fold_hanging(double *rows, const std::size_t width, const std::size_t stride) const {
  for (std::size_t h = 0; h < hanging.size(); ++h)
    for (const auto &[master, weight] : hanging[h])
      for (std::size_t i = 0; i < width; ++i)
        rows[master * stride + i] += weight * rows[(first_hanging + h) * stride + i];
}

void DofMap::expand(Vector &vector) const {
  WAVEBOUND_ASSERT(vector.size() == vectors.size, "the vector has this layout");
  step_exchange->update(vector.data());
  fill_hanging(vector.data(), 1, 1);
}

void DofMap::condense(Vector &vector) const {
  WAVEBOUND_ASSERT(vector.size() == vectors.size, "the vector has this layout");
  fold_hanging(vector.data(), 1, 1);
  step_exchange->accumulate(vector.data());
  vector.tail(vectors.size - vectors.n_owned).setZero();
}

void DofMap::expand_with_halo(const Rows rows) const {
  halo_exchange->update(rows.data, rows.width, rows.stride);
  fill_hanging(rows.data, rows.width, rows.stride);
}

void DofMap::condense_with_halo(const Rows rows) const {
  fold_hanging(rows.data, rows.width, rows.stride);
  halo_exchange->accumulate(rows.data, rows.width, rows.stride);
  zero_rows(rows.from(vectors.n_owned), static_cast<int>(vectors.size - vectors.n_owned));
}

} // namespace wavebound
