#include <wavebound/base/assertions.h>
#include <wavebound/base/hash.h>
#include <wavebound/fe/nodes.h>
#include <wavebound/fe/simplex_numbering.h>

#include <algorithm>
#include <limits>
#include <unordered_set>

namespace wavebound {
namespace {

/// A node as every cell sees it: each vertex of its edge, face or cell with the steps towards that
/// vertex in the low bits. They are in descending order, followed by zeros.
using NodeName = std::array<std::uint64_t, 4>;
constexpr int bits_for_steps = 4;

NodeName name_node(const CellRecord &cell, const Degrees &index, const int degree) {
  const std::array steps{degree - index[0] - index[1] - index[2], index[0], index[1], index[2]};
  NodeName name{};
  for (std::size_t corner = 0; corner < name.size(); ++corner)
    if (steps[corner] > 0)
      name[corner] = cell.vertices[corner] << bits_for_steps | steps[corner];
  std::sort(name.begin(), name.end(), std::greater());
  return name;
}

/// The vertices at which other ranks have cells too.
std::unordered_set<GlobalDof> find_shared_vertices(const Communicator &comm,
                                                   const CellRecords &linear) {
  std::unordered_set<GlobalDof> shared;
  std::map<int, std::vector<GlobalDof>> notices;
  for (const GlobalDof vertex : linear.dofs)
    if (const int owner = linear.owner_of(vertex);
        owner != comm.rank() && shared.insert(vertex).second)
      notices[owner].push_back(vertex);
  for (const auto &[rank, vertices] : comm.exchange(notices))
    shared.insert(vertices.begin(), vertices.end());
  return shared;
}

/// The nodes of a rank's cells. Ranks that share a node meet at the owner of its first vertex.
class LocalNodes {
public:
  LocalNodes(const Communicator &communicator, const CellRecords &linear, const Element &element)
      : comm(communicator) {
    const auto shared = find_shared_vertices(comm, linear);
    const auto may_be_shared = [&](const std::uint64_t entry) {
      return entry == 0 || shared.count(entry >> bits_for_steps) > 0;
    };
    const std::vector<Degrees> lattice = node_lattice(element.type(), element.degree());
    std::unordered_map<NodeName, std::size_t, ListHash> known;
    std::map<int, std::vector<NodeName>> names;
    of_cells.reserve(linear.cells.size() * lattice.size());
    for (const CellRecord &cell : linear.cells)
      for (const Degrees &index : lattice) {
        const NodeName name = name_node(cell, index, element.degree());
        const auto [entry, is_new] = known.try_emplace(name, known.size());
        of_cells.push_back(entry->second);
        if (is_new && std::all_of(name.begin(), name.end(), may_be_shared)) {
          const int host = linear.owner_of(name[0] >> bits_for_steps);
          names[host].push_back(name);
          sent[host].push_back(entry->second);
        }
      }
    size = known.size();
    hosted = comm.exchange(names);
  }

  /// Replaces the value at each node by the least that any rank has there.
  void take_minimum(std::vector<GlobalDof> &values) const {
    std::map<int, std::vector<GlobalDof>> offers;
    for (const auto &[host, nodes] : sent)
      for (const std::size_t node : nodes)
        offers[host].push_back(values[node]);

    std::unordered_map<NodeName, GlobalDof, ListHash> least;
    for (const auto &[rank, offered] : comm.exchange(offers))
      for (std::size_t i = 0; i < offered.size(); ++i) {
        GlobalDof &value = least.try_emplace(hosted.at(rank)[i], offered[i]).first->second;
        value = std::min(value, offered[i]);
      }
    std::map<int, std::vector<GlobalDof>> answers;
    for (const auto &[rank, names] : hosted)
      for (const NodeName &name : names)
        answers[rank].push_back(least.at(name));

    for (const auto &[host, answered] : comm.exchange(answers))
      for (std::size_t i = 0; i < answered.size(); ++i)
        values[sent.at(host)[i]] = answered[i];
  }

  std::size_t size = 0;
  /// Element::size() for each cell.
  std::vector<GlobalDof> of_cells;

private:
  Communicator comm;
  std::map<int, std::vector<std::size_t>> sent;
  std::map<int, std::vector<NodeName>> hosted;
};

} // namespace

CellRecords number_simplex_nodes(const Communicator &comm, CellRecords linear,
                                 const Element &element) {
  const CellType &type = element.type();
  WAVEBOUND_ASSERT(type.simplex && linear.dofs.size() == linear.cells.size() * type.n_corners(),
                   "the records are those of linear simplices");
  WAVEBOUND_ASSERT(element.degree() < 1 << bits_for_steps, "the steps fit into a node's name");
  LocalNodes nodes(comm, linear, element);

  const auto rank = static_cast<GlobalDof>(comm.rank());
  std::vector<GlobalDof> owners(nodes.size, rank);
  nodes.take_minimum(owners);
  const GlobalDof first = comm.sum_below(std::count(owners.begin(), owners.end(), rank));

  std::vector<GlobalDof> numbers(nodes.size, std::numeric_limits<GlobalDof>::max());
  GlobalDof next = first;
  for (std::size_t node = 0; node < nodes.size; ++node)
    if (owners[node] == rank)
      numbers[node] = next++;
  nodes.take_minimum(numbers);

  CellRecords records{std::move(linear.cells), std::move(nodes.of_cells), {}, {}};
  for (GlobalDof &dof : records.dofs)
    dof = numbers[dof];
  for (int corner = 0; corner < type.n_corners(); ++corner) {
    const int node = element.node_at(type.corner(corner));
    for (std::size_t c = 0; c < records.cells.size(); ++c)
      records.cells[c].vertices[corner] = records.dofs[c * element.size() + node];
  }
  records.first_dofs = comm.gather_all(std::vector<GlobalDof>{next});
  records.first_dofs.insert(records.first_dofs.begin(), 0);
  return records;
}

} // namespace wavebound
