#include <wavebound/load/subcell.h>

namespace wavebound {

Subcell::Subcell(const Space &finite_element_space, const std::size_t cell_index,
                 const std::array<bool, 3> axes)
    : space(&finite_element_space), cell(cell_index), relevant(axes),
      corners(space->cell(cell).corners) {
  for (int corner = 0; corner < space->cell_type().n_corners(); ++corner)
    reference_corners[corner] = space->cell_type().corner(corner);
}

Subcell::Edge Subcell::longest_edge() const {
  const CellType &type = space->cell_type();
  Edge longest;
  for (int to = 1; to < type.n_corners(); ++to)
    for (int from = 0; from < to; ++from) {
      const int axes = from ^ to;
      if (!type.simplex && (axes & (axes - 1)) != 0)
        continue;
      double square = 0;
      for (int d = 0; d < 3; ++d)
        square += relevant[d] ? std::pow(corners[to][d] - corners[from][d], 2) : 0;
      if (std::sqrt(square) > longest.length * (1 + 1e-9))
        longest = {from, to, std::sqrt(square)};
    }
  return longest;
}

bool Subcell::is_divisible() const {
  const double reach = as_vector(corners[0]).norm() + space->cell_class(cell).geometry.size();
  return longest_edge().length > 1e-13 * reach;
}

std::array<Subcell, 2> Subcell::bisect() const {
  const Edge edge = longest_edge();
  std::array<Subcell, 2> halves{*this, *this};
  const auto halve = [&](const int from, const int to) {
    for (const auto points : {&Subcell::reference_corners, &Subcell::corners})
      for (int d = 0; d < 3; ++d)
        (halves[0].*points)[to][d] = (halves[1].*points)[from][d] =
            ((this->*points)[from][d] + (this->*points)[to][d]) / 2;
  };
  const int axis = edge.from ^ edge.to;
  if (space->cell_type().simplex)
    halve(edge.from, edge.to);
  else
    for (int corner = 0; corner < space->cell_type().n_corners(); ++corner)
      if ((corner & axis) == 0)
        halve(corner, corner | axis);
  halves[0].share = halves[1].share = share / 2;
  return halves;
}

std::vector<Point> Subcell::to_cell(const std::vector<Point> &points) const {
  std::vector<Point> images = points;
  if (!is_whole())
    for (Point &point : images)
      point = interpolate(space->cell_type(), reference_corners.data(), point);
  return images;
}

std::vector<Point> Subcell::to_space(const std::vector<Point> &points) const {
  return space->map(cell, is_whole() ? points : to_cell(points));
}

Point Subcell::inner_point() const {
  const Point local =
      space->cell_type().simplex ? Point{0.2817, 0.2653, 0.2391} : Point{0.4817, 0.4653, 0.5391};
  return interpolate(space->cell_type(), corners.data(), local);
}

double Subcell::max_volume() const {
  return share * space->cell_class(cell).geometry.max_determinant() /
         std::pow(space->element().constant_mode(), 2);
}

SpaceTimeBox Subcell::box(const Interval &times, const double left_out) const {
  SpaceTimeBox result{};
  for (int d = 0; d < space->cell_type().dim; ++d) {
    Interval range{corners[0][d], corners[0][d]};
    for (int corner = 1; corner < space->cell_type().n_corners(); ++corner)
      range = {std::min(range.lower, corners[corner][d]),
               std::max(range.upper, corners[corner][d])};
    const double margin = left_out * (range.upper - range.lower);
    result[d] = {range.lower + margin, range.upper - margin};
  }
  result[3] = times;
  return result;
}

} // namespace wavebound
