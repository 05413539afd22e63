#pragma once

#include <wavebound/fe/space.h>
#include <wavebound/flux/face_lines.h>

#include <functional>

namespace wavebound {

/// An equilibrated flux σ on a grid of rectangles, without any linear system.
///
/// On a cell, q = κ∇U + σ is taken orthogonal to the gradients of the element. Then q·n gives all
/// of it, and div σ = r asks that the functional m = r + div κ∇U be ⟨q·n, ·⟩. That holds at the
/// inner nodes, since U is a Galerkin solution. The two cells of a face start with half the jump of
/// κ∇U·n each. Axis by axis, they then even out what is left of m at the face's nodes, and the
/// shares around a node add up to zero. doc/guarantee.md, "The flux on a box", has the details.
///
/// As in Equilibrator the columns are independent problems, and no flux is stored.
class GridFlux {
public:
  /// A box grid whose cells all have their axes along x, y and z. Collective.
  static bool fits(const Space &space);

  explicit GridFlux(const Space &finite_element_space);

  /// What the caller gives for a cell.
  struct Data {
    /// The moments of r against the modes, and the coefficients of U.
    Rows moments, coefficients;
    /// The moments of σ·n on each face. They are zero at first, and only read where has_outflow().
    Rows outflow;
  };
  /// The coordinates of q in an orthonormal basis, and the moments of r − div σ.
  struct Result {
    ConstRows residual, imbalance;
  };
  using Consumer = std::function<void(std::size_t, const Result &)>;

  [[nodiscard]] int n_coordinates() const { return space.cell_type().n_faces() * n_per_face; }
  /// Whether a cell has a Neumann or an absorbing face.
  [[nodiscard]] bool has_outflow(std::size_t cell) const;

  /// As Equilibrator::equilibrate().
  void equilibrate(int width, const std::function<void(std::size_t, const Data &)> &load,
                   const Consumer &consume, const std::vector<bool> &is_zero);

private:
  /// In place of a neighbour: σ·n is free, as on a Dirichlet face, or it is given.
  enum Side { free_side = -1, given_side = -2 };

  /// A cell whose faces across `axis` wait for their neighbours. At first all faces do.
  struct OpenCell {
    /// What is left of m, then κ∇U·n or q·n on each face, then the two faces that wait.
    RowBuffer buffer;
    int axis = all_axes;
    int n_waiting = 0;
  };
  static constexpr int all_axes = -1;

  void find_neighbours();
  void order_cells();
  [[nodiscard]] std::vector<bool> near_nonzero_cells(const std::vector<bool> &is_zero) const;

  void open(std::size_t cell, const std::function<void(std::size_t, const Data &)> &load);
  /// Settles the waiting faces whose neighbours have come as far.
  void meet_neighbours(std::size_t cell);
  void halve_jump(std::size_t lower, std::size_t upper, int axis);
  void even_out(std::size_t lower, std::size_t upper, int axis);
  void count_settled_face(std::size_t cell);
  /// Takes what the settled faces let out from m, and goes on to the next axis.
  void finish_axis(std::size_t cell);

  [[nodiscard]] Rows on_face(std::size_t cell, int face) const;
  [[nodiscard]] Rows waiting(std::size_t cell, int side) const;

  /// Of a class of cells, along each axis.
  struct Sizes {
    Eigen::Vector3d widths, conductivities;
  };
  [[nodiscard]] const Sizes &sizes_of(const std::size_t cell) const {
    return sizes[space.class_index(cell)];
  }

  const Space &space;
  FaceLines lines;
  int n_per_face;
  std::vector<Sizes> sizes;
  std::vector<std::array<int, 6>> neighbours;
  std::vector<unsigned int> order;

  /// Of the sweep at hand.
  std::vector<bool> is_needed;
  std::vector<std::unique_ptr<OpenCell>> open_cells;
  std::vector<std::unique_ptr<OpenCell>> spare_cells;
  /// The cells whose faces across their axis are settled.
  std::vector<std::size_t> ready;
  RowBuffer given;
};

} // namespace wavebound
