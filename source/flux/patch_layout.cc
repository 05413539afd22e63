#include <wavebound/flux/patch_layout.h>

#include <algorithm>

namespace wavebound {

void PatchLayout::arrange(const int n_blocks, const int n_per_face, const int redundant) {
  Graph graph(n_blocks);
  for (const Member &member : members)
    for (int a = member.first_face; a < member.end_face; ++a)
      for (int b = member.first_face; b < member.end_face; ++b) {
        const int from = faces[a].block;
        const int to = faces[b].block;
        if (from >= 0 && to >= 0 && from != to &&
            std::count(graph[from].begin(), graph[from].end(), to) == 0)
          graph[from].push_back(to);
      }
  const Elimination elimination(std::move(graph));
  for (Face &face : faces)
    if (face.block >= 0)
      face.block = elimination.position[face.block];

  // A multiplier comes after the last face of its cell: no pivot vanishes, and there is no more
  // fill.
  std::vector<int> sizes(n_blocks, n_per_face);
  for (int m = 0; m < static_cast<int>(members.size()); ++m) {
    Member &member = members[m];
    for (int f = member.first_face; f < member.end_face && m != redundant; ++f)
      member.multiplier_block = std::max(member.multiplier_block, faces[f].block);
    if (member.multiplier_block != Member::none)
      member.multiplier_index = sizes[member.multiplier_block]++;
  }
  pattern = BlockPattern(sizes, elimination.later);
}

void PatchLayout::factorize(const std::vector<const RowMatrix *> &energies,
                            const std::vector<FaceLink> &links, BlockFactorization &matrix) const {
  matrix.reset(pattern);
  const auto n = static_cast<int>(links.front().outflow().size());
  for (std::size_t m = 0; m < members.size(); ++m) {
    const Member &member = members[m];
    if (m + 1 < members.size())
      prefetch(*energies[m + 1]);
    for (int a = member.first_face; a < member.end_face; ++a) {
      const Face &row = faces[a];
      if (row.block < 0)
        continue;
      for (int b = member.first_face; b < member.end_face; ++b)
        if (const Face &column = faces[b]; row.block <= column.block)
          FaceLink::add_congruent(links[row.link],
                                  energies[m]->block(row.number * n, column.number * n, n, n),
                                  links[column.link], matrix.block(row.block, column.block));

      if (member.multiplier_block == Member::none)
        continue;
      const Rows block = matrix.block(row.block, member.multiplier_block);
      for (int i = 0; i < n; ++i) {
        block[i][member.multiplier_index] = links[row.link].outflow()[i];
        if (row.block == member.multiplier_block)
          block[member.multiplier_index][i] = block[i][member.multiplier_index];
      }
    }
  }
  matrix.factorize();
}

} // namespace wavebound
