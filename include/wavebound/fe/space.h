#pragma once

#include <wavebound/fe/cell_class.h>
#include <wavebound/fe/dof_map.h>
#include <wavebound/fe/face_rule.h>
#include <wavebound/mesh/cell_map.h>

namespace wavebound {

/// The continuous finite element space on a distributed mesh, with its materials and boundary
/// conditions. deal.II numbers and constrains the degrees of freedom; the numerical kernels then
/// work on these plain arrays, whatever the dimension.
///
/// The cells are the rank's own, followed by the halo that completes their vertex patches.
class Space {
public:
  /// The mesh is not needed afterwards. Throws an InputError if there is no unknown.
  Space(const DistributedMesh &mesh, const Problem &problem, int degree, bool lumped_mass);

  /// On cells that come from elsewhere.
  Space(const Communicator &communicator, CellRecords records, const Problem &problem,
        Element element, bool lumped_mass);

  [[nodiscard]] const Communicator &communicator() const { return comm; }
  [[nodiscard]] const Element &element() const { return reference; }
  [[nodiscard]] const CellType &cell_type() const { return reference.type(); }
  [[nodiscard]] bool is_lumped() const { return lumped; }

  [[nodiscard]] const DofMap &dofs() const { return *dof_map; }
  [[nodiscard]] const VectorLayout &layout() const { return dof_map->layout(); }

  [[nodiscard]] std::size_t n_owned_cells() const { return n_owned; }
  /// With the halo.
  [[nodiscard]] std::size_t n_cells() const { return cells.size(); }
  [[nodiscard]] std::uint64_t n_global_cells() const { return n_global; }
  [[nodiscard]] const CellRecord &cell(const std::size_t cell) const { return cells[cell]; }

  /// The largest value of a function of the cells' classes, over all ranks.
  [[nodiscard]] double max_over_cells(const std::function<double(const CellClass &)> &value) const;

  /// The images of points of the reference cell.
  [[nodiscard]] std::vector<Point> map(std::size_t cell, const std::vector<Point> &points) const;

  /// Unlike map() it does not round the corners, so a point on a plane side of the domain stays on
  /// it.
  [[nodiscard]] CellMap cell_map(std::size_t cell) const;

  [[nodiscard]] std::size_t n_classes() const { return classes.size(); }
  [[nodiscard]] unsigned int class_index(const std::size_t cell) const {
    return class_indices[cell];
  }
  [[nodiscard]] const CellClass &cell_class(const std::size_t cell) const {
    return classes[class_indices[cell]];
  }

  /// The medium as it was given. Null if it is constant on each region.
  [[nodiscard]] const Medium *medium() const { return given_medium.get(); }

  /// Empty for an interior face.
  [[nodiscard]] std::optional<BoundaryCondition> condition(std::size_t cell, int face) const;
  [[nodiscard]] bool absorbs(const std::size_t cell, const int face) const {
    return condition(cell, face) == BoundaryCondition::absorbing;
  }
  /// On any face.
  [[nodiscard]] bool absorbs(std::size_t cell) const;

  /// For an absorbing face of an owned cell.
  [[nodiscard]] const FaceRule &face_rule(const std::size_t cell, const int face) const {
    return face_rules.at({class_indices[cell], face});
  }

  /// Copies rows of data on the owned cells to the other ranks' halos.
  [[nodiscard]] const GhostExchange &cell_exchange() const { return *halo; }

  /// Copies a cell's nodal values out of expanded vectors.
  void gather(std::size_t cell, ConstRows vectors, Rows values) const;

  /// A hash for each cell and seed, and standard normal numbers from it, whatever the partition.
  [[nodiscard]] std::uint64_t cell_seed(std::size_t cell, std::uint64_t seed) const;
  [[nodiscard]] double random_number(std::size_t cell, std::uint64_t seed, int index) const;

private:
  Space(const DistributedMesh &mesh, const Problem &problem, const Element &element,
        bool lumped_mass);

  void classify_cells(const std::vector<Material> &materials, const std::vector<Bend> &bends);
  void choose_face_rules();

  Communicator comm;
  Element reference;
  bool lumped;
  std::vector<BoundaryCondition> conditions;
  std::shared_ptr<const Medium> given_medium;

  std::size_t n_owned;
  std::uint64_t n_global;
  std::vector<CellRecord> cells;
  std::vector<unsigned int> class_indices;
  std::vector<CellClass> classes;
  std::map<std::pair<unsigned int, int>, FaceRule> face_rules;
  std::optional<GhostExchange> halo;
  std::optional<DofMap> dof_map;
};

} // namespace wavebound
