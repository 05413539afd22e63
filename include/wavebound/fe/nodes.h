#pragma once

#include <wavebound/fe/polynomials.h>
#include <wavebound/mesh/cell_type.h>

namespace wavebound {

/// For each node of an element, how many steps it lies from corner 0 along each axis.
std::vector<Degrees> node_lattice(const CellType &type, int degree);

/// The nodes on the reference cell. They have its symmetries, and those on a face are that face's.
///
/// Hexes have Gauss–Lobatto points. Simplices have deal.II's evenly spaced points up to degree 3,
/// and then Gauss–Lobatto points on the edges, which are blended into the interior.
std::vector<Point> reference_nodes(const CellType &type, int degree);

} // namespace wavebound
