#include <wavebound/fe/cell_runs.h>

#include <algorithm>

namespace wavebound {
namespace {

constexpr auto no_cell = static_cast<unsigned int>(-1);

/// Longer runs would push their neighbours' nodes out of the cache.
constexpr std::size_t longest_run = 64;

/// For each hex, the one whose face 0 is its face 1, with the corners in the same order.
std::vector<unsigned int> find_successors(const std::vector<CellRecord> &records,
                                          const std::size_t n_owned, const CellType &type) {
  std::unordered_map<GlobalDof, unsigned int> by_first_vertex(n_owned);
  for (unsigned int cell = 0; cell < n_owned; ++cell)
    by_first_vertex[records[cell].vertices[0]] = cell;

  std::vector<unsigned int> successors(n_owned, no_cell);
  for (unsigned int cell = 0; cell < n_owned; ++cell) {
    const auto next = by_first_vertex.find(records[cell].vertices[1]);
    bool follows = next != by_first_vertex.end();
    for (int corner = 2; corner < type.n_corners() && follows; corner += 2)
      follows = records[next->second].vertices[corner] == records[cell].vertices[corner + 1];
    if (follows)
      successors[cell] = next->second;
  }
  return successors;
}

std::vector<std::vector<unsigned int>> cut_lines(const std::vector<unsigned int> &successors) {
  std::vector<bool> is_first(successors.size(), true);
  for (const unsigned int next : successors)
    if (next != no_cell)
      is_first[next] = false;

  std::vector<std::vector<unsigned int>> runs;
  std::vector<unsigned int> run;
  for (unsigned int first = 0; first < successors.size(); ++first)
    for (unsigned int cell = first; is_first[first] && cell != no_cell; cell = successors[cell]) {
      run.push_back(cell);
      if (run.size() < longest_run && successors[cell] != no_cell)
        continue;
      run.resize(run.size() / lanes * lanes);
      if (!run.empty())
        runs.push_back(run);
      run.clear();
    }
  // The cells' numbers follow a space-filling curve.
  std::sort(runs.begin(), runs.end());
  return runs;
}

} // namespace

CellRuns::CellRuns(const std::vector<CellRecord> &records, const std::size_t n_owned,
                   const CellType &type) {
  std::vector<bool> is_taken(n_owned);
  cells.reserve(n_owned);
  if (!type.simplex)
    for (const auto &run : cut_lines(find_successors(records, n_owned, type))) {
      for (const unsigned int cell : run) {
        cells.push_back(cell);
        is_taken[cell] = true;
      }
      ends.push_back(cells.size());
    }
  for (unsigned int cell = 0; cell < n_owned; ++cell)
    if (!is_taken[cell]) {
      cells.push_back(cell);
      if (cells.size() % lanes == 0 || cells.size() == n_owned)
        ends.push_back(cells.size());
    }
}

} // namespace wavebound
