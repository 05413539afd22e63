#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/hash.h>
#include <wavebound/flux/patches.h>

#include <algorithm>

namespace wavebound {
namespace {

struct Incidence {
  unsigned int cell;
  unsigned int cell_class;
  /// An index into the hats of the class.
  int hat;
};

/// A face as one of its cells sees it.
struct Side {
  /// The vertices of the face, or of the coarse face that it is part of, sorted.
  std::array<GlobalDof, 4> name;
  bool hangs;
  int member;
  /// An index into PatchLayout::faces.
  int entry;

  bool operator<(const Side &other) const {
    return std::tie(name, hangs, member) < std::tie(other.name, other.hangs, other.member);
  }
};

class PatchBuilder {
public:
  PatchBuilder(const Space &finite_element_space, Patches &result)
      : space(finite_element_space), patches(result) {
    for (int face = 0; face < space.cell_type().n_faces(); ++face)
      face_corners.push_back(space.cell_type().face_corners(face));
    patches.links.emplace_back(space.element().face());
    patches.hats.resize(space.n_classes());
    patches.last_patch.resize(space.n_cells());
  }

  /// The cells around each vertex of an owned cell.
  std::vector<std::vector<Incidence>> find_supports() {
    std::unordered_map<GlobalDof, std::size_t> numbers;
    std::vector<std::vector<Incidence>> supports;
    std::vector<std::pair<GlobalDof, Hat>> hats;
    for (unsigned int cell = 0; cell < space.n_cells(); ++cell) {
      hats.clear();
      for (int corner = 0; corner < space.cell_type().n_corners(); ++corner)
        space.cell(cell).for_each_hat(corner, [&](const GlobalDof vertex, const double weight) {
          auto hat = std::find_if(hats.begin(), hats.end(),
                                  [&](const auto &entry) { return entry.first == vertex; });
          if (hat == hats.end())
            hat = hats.insert(hat, {vertex, {}});
          hat->second[corner] = weight;
        });
      for (const auto &[vertex, hat] : hats) {
        if (cell < space.n_owned_cells() && numbers.try_emplace(vertex, supports.size()).second)
          supports.emplace_back();
        if (const auto number = numbers.find(vertex); number != numbers.end())
          supports[number->second].push_back({cell, space.class_index(cell), index_of(cell, hat)});
      }
    }
    return supports;
  }

  void add(std::vector<Incidence> &support) {
    std::sort(support.begin(), support.end(), [](const Incidence &a, const Incidence &b) {
      return std::tie(a.cell_class, a.hat) < std::tie(b.cell_class, b.hat);
    });
    PatchLayout layout = list_faces(support);
    const int n_blocks = connect_faces(support, layout);

    // The solver's tolerance ends up in the redundant balance. All ranks choose the same cell.
    const auto first = std::min_element(support.begin(), support.end(), [&](auto &a, auto &b) {
      return space.cell(a.cell).key < space.cell(b.cell).key;
    });
    const int redundant = has_free_face ? -1 : static_cast<int>(first - support.begin());

    std::vector<int> signature{redundant};
    for (const auto &member : layout.members)
      signature.insert(signature.end(), {static_cast<int>(member.cell_class), member.hat});
    for (const auto &face : layout.faces)
      signature.insert(signature.end(), {face.block, face.link});
    const auto [known, is_new] = layouts.try_emplace(signature, patches.layouts.size());
    if (is_new) {
      layout.arrange(n_blocks, space.element().face().size(), redundant);
      patches.layouts.push_back(std::move(layout));
    }

    patches.list.push_back({known->second, patches.cells.size()});
    for (const Incidence &incidence : support) {
      patches.cells.push_back(incidence.cell);
      patches.last_patch[incidence.cell] = static_cast<unsigned int>(patches.list.size() - 1);
    }
  }

private:
  int index_of(const unsigned int cell, const Hat &hat) {
    auto &hats = patches.hats[space.class_index(cell)];
    const auto index = static_cast<int>(std::find(hats.begin(), hats.end(), hat) - hats.begin());
    if (index == static_cast<int>(hats.size()))
      hats.push_back(hat);
    return index;
  }

  PatchLayout list_faces(const std::vector<Incidence> &support) {
    PatchLayout layout;
    sides.clear();
    for (const auto &[cell, cell_class, hat] : support) {
      const Hat &values = patches.hats[cell_class][hat];
      const auto first = static_cast<int>(layout.faces.size());
      const CellRecord &record = space.cell(cell);
      for (int face = 0; face < space.cell_type().n_faces(); ++face) {
        if (!is_active(space.cell_type(), values, face))
          continue;
        Side side{{},
                  (record.hanging_faces >> face & 1) != 0,
                  static_cast<int>(layout.members.size()),
                  static_cast<int>(layout.faces.size())};
        for (std::size_t i = 0; i < face_corners[face].size(); ++i)
          side.name[i] =
              (side.hangs ? record.parent_vertices : record.vertices)[face_corners[face][i]];
        std::sort(side.name.begin(), side.name.end());
        sides.push_back(side);
        layout.faces.push_back({face, 0, 0});
      }
      layout.members.push_back({cell_class, hat, first, static_cast<int>(layout.faces.size())});
    }
    return layout;
  }

  /// Gives each face its block and link. Returns the number of blocks.
  int connect_faces(const std::vector<Incidence> &support, PatchLayout &layout) {
    // The first side of each face holds its unknowns. That is the coarse one, if there is one.
    std::sort(sides.begin(), sides.end());
    std::vector<int> holders(sides.size());
    std::vector<int> n_sides(sides.size());
    for (std::size_t i = 0, holder = 0; i < sides.size(); ++i) {
      holder = sides[i].name == sides[holder].name ? holder : i;
      holders[sides[i].entry] = sides[holder].entry;
      ++n_sides[sides[holder].entry];
      if (i != holder)
        layout.faces[sides[i].entry].link =
            link(support[sides[i].member].cell, layout.faces[sides[i].entry].number, sides[i].hangs,
                 support[sides[holder].member].cell, layout.faces[sides[holder].entry].number);
    }

    int n_blocks = 0;
    has_free_face = false;
    for (std::size_t m = 0; m < support.size(); ++m)
      for (int f = layout.members[m].first_face; f < layout.members[m].end_face; ++f) {
        PatchLayout::Face &face = layout.faces[f];
        const auto condition = space.condition(support[m].cell, face.number);
        if (!condition && n_sides[holders[f]] < 2)
          throw RunError(concat("The cell at ", describe(space.cell(support[m].cell).corners[0], 3),
                                " has an inner face without a neighbour."));
        has_free_face = has_free_face || condition == BoundaryCondition::dirichlet;
        if (condition == BoundaryCondition::neumann)
          face.block = PatchLayout::Face::neumann;
        else if (condition == BoundaryCondition::absorbing)
          face.block = PatchLayout::Face::absorbing;
        else if (holders[f] == f)
          face.block = n_blocks++;
      }
    for (std::size_t f = 0; f < layout.faces.size(); ++f)
      layout.faces[f].block = layout.faces[holders[f]].block;
    return n_blocks;
  }

  /// Faces are oriented by their vertices, since deal.II's flags differ between versions.
  int link(const unsigned int cell, const int face, const bool hangs, const unsigned int holder,
           const int holder_face) {
    const CellRecord &record = space.cell(cell);
    const std::vector<int> &corners = face_corners[face];
    const std::vector<int> &holder_corners = face_corners[holder_face];

    // For each corner, the holder's corner at that place; then the one that a subface touches.
    std::array<int, 5> placement{0, 0, 0, 0, -1};
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const GlobalDof vertex = (hangs ? record.parent_vertices : record.vertices)[corners[i]];
      while (space.cell(holder).vertices[holder_corners[placement[i]]] != vertex)
        ++placement[i];
      if (hangs && corners[i] == record.child_number())
        placement[4] = placement[i];
    }

    const auto [known, is_new] = links.try_emplace(placement, patches.links.size());
    if (is_new) {
      const Element &element = space.element().face();
      std::vector<Point> points(corners.size());
      for (std::size_t i = 0; i < corners.size(); ++i)
        for (int d = 0; d < 3; ++d)
          points[i][d] = (element.type().corner(placement[i])[d] +
                          element.type().corner(placement[hangs ? 4 : i])[d]) /
                         2;
      patches.links.emplace_back(element, points, hangs);
    }
    return known->second;
  }

  const Space &space;
  Patches &patches;
  std::vector<std::vector<int>> face_corners;

  std::map<std::array<int, 5>, int> links;
  std::unordered_map<std::vector<int>, unsigned int, ListHash> layouts;

  /// Of the patch at hand.
  std::vector<Side> sides;
  bool has_free_face = false;
};

} // namespace

Patches::Patches(const Space &space) {
  space.communicator().fail_together([&] {
    PatchBuilder builder(space, *this);
    for (auto &support : builder.find_supports())
      builder.add(support);
  });
}

} // namespace wavebound
