#include <wavebound/load/subcell.h>
#include <wavebound/mesh/jacobian_bounds.h>

#include <algorithm>

namespace wavebound {
namespace {

/// The share of a simplex in which a linear function with these values at the corners is positive.
/// Varsi's recurrence takes only convex combinations, so equal values do no harm.
double positive_share(const std::array<double, 4> &values, const int n_corners) {
  std::array<double, 4> others{};
  int n_others = 0;
  for (int i = 0; i < n_corners; ++i)
    if (!(values[i] > 0))
      others[n_others++] = -values[i];
  std::array<double, 5> shares{1};
  for (int i = 0; i < n_corners; ++i)
    for (int j = 0; values[i] > 0 && j < n_others; ++j)
      shares[j + 1] = (others[j] * shares[j + 1] + values[i] * shares[j]) / (others[j] + values[i]);
  return shares[n_others];
}

} // namespace

Subcell::Subcell(const Space &finite_element_space, const std::size_t cell_index,
                 const std::array<bool, 3> axes)
    : space(&finite_element_space), cell(cell_index), relevant(axes),
      corners(space->cell(cell).corners) {
  for (int corner = 0; corner < space->cell_type().n_corners(); ++corner)
    reference_corners[corner] = space->cell_type().corner(corner);
  if (const Bend *bend = space->cell_class(cell).geometry.bend())
    set_bend(*bend);
}

void Subcell::set_bend(const Bend &bend) {
  curve = std::make_shared<const Curve>(
      Curve{bend, bend.reach(), CellMap{bend.type, corners, bend}.box()});
}

Subcell::Edge Subcell::longest_edge() const {
  const CellType &type = space->cell_type();
  Edge longest;
  for (int to = 1; to < type.n_corners(); ++to)
    for (int from = 0; from < to; ++from) {
      const int axes = from ^ to;
      if (!type.simplex && (axes & (axes - 1)) != 0)
        continue;
      // A curved edge may run along an axis and come back.
      const Point bulge = curve ? curve->bend.offsets[node_between(type, from, to)] : Point{};
      double square = 0;
      for (int d = 0; d < 3; ++d)
        if (relevant[d])
          square += std::pow(corners[to][d] - corners[from][d], 2) + 4 * bulge[d] * bulge[d];
      if (std::sqrt(square) > longest.length * (1 + 1e-9))
        longest = {from, to, std::sqrt(square)};
    }
  return longest;
}

bool Subcell::is_divisible() const {
  const double reach = as_vector(corners[0]).norm() + space->cell_class(cell).geometry.size();
  return longest_edge().length > 1e-13 * reach;
}

std::array<Subcell, 2> Subcell::bisect(const Edge &edge) const {
  std::array<Subcell, 2> halves{*this, *this};
  const CellType &type = space->cell_type();
  const auto halve = [&](const int from, const int to) {
    for (const auto points : {&Subcell::reference_corners, &Subcell::corners})
      for (int d = 0; d < 3; ++d)
        (halves[0].*points)[to][d] = (halves[1].*points)[from][d] =
            ((this->*points)[from][d] + (this->*points)[to][d]) / 2;
    for (int d = 0; d < 3 && curve; ++d)
      halves[0].corners[to][d] = halves[1].corners[from][d] +=
          curve->bend.offsets[node_between(type, from, to)][d];
  };
  const int axis = edge.from ^ edge.to;
  if (type.simplex)
    halve(edge.from, edge.to);
  else
    for (int corner = 0; corner < type.n_corners(); ++corner)
      if ((corner & axis) == 0)
        halve(corner, corner | axis);
  halves[0].share = halves[1].share = share / 2;
  if (curve)
    for (Subcell &half : halves)
      half.set_bend(
          space->cell_class(cell).geometry.bend()->of_part(half.reference_corners.data()));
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
  return curve ? to_space({local})[0] : interpolate(space->cell_type(), corners.data(), local);
}

double Subcell::max_volume() const {
  return share * space->cell_class(cell).geometry.max_determinant() /
         std::pow(space->element().constant_mode(), 2);
}

double Subcell::poincare_diameter() const {
  const CellType &type = space->cell_type();
  double longest = 0;
  if (type.simplex && curve) {
    const CellGeometry &whole = space->cell_class(cell).geometry;
    const std::array all{type.corner(0), type.corner(1), type.corner(2), type.corner(3)};
    return whole.poincare_diameter() * whole.tangent_diameter(reference_corners.data()) /
           whole.tangent_diameter(all.data());
  }
  if (type.simplex) {
    for (int to = 1; to < type.n_corners(); ++to)
      for (int from = 0; from < to; ++from)
        longest = std::max(longest, (as_vector(corners[to]) - as_vector(corners[from])).norm());
    return longest;
  }
  for (int d = 0; d < type.dim; ++d)
    longest = std::max(longest, reference_corners[1 << d][d] - reference_corners[0][d]);
  return longest * space->cell_class(cell).geometry.poincare_diameter();
}

double Subcell::unevenness() const {
  const CellGeometry &whole = space->cell_class(cell).geometry;
  const double of_whole = whole.max_determinant() / whole.min_determinant() - 1;
  // The corners of a tiny subcell have too few digits for a shape of its own.
  constexpr double smallest_share = 1e-6;
  if (whole.is_affine() || share < smallest_share)
    return of_whole;
  const auto [least, most] =
      determinant_range(space->cell_type(), corners.data(), curve ? &curve->bend : nullptr);
  const double own = most / least - 1;
  return own >= 0 ? std::min(own, of_whole) : of_whole;
}

Vector Subcell::relative_determinants(const std::vector<Point> &points) const {
  const CellGeometry &whole = space->cell_class(cell).geometry;
  return whole.determinants(to_cell(points)) / whole.min_determinant();
}

double Subcell::share_above(const Point &origin, const Point &slope, const double level) const {
  const CellType &type = space->cell_type();
  const double bulge = curve ? as_vector(slope).cwiseAbs().dot(as_vector(curve->reach)) : 0;
  std::array<double, 8> values{};
  for (int corner = 0; corner < type.n_corners(); ++corner)
    values[corner] =
        as_vector(slope).dot(as_vector(corners[corner]) - as_vector(origin)) - level - bulge;
  if (type.simplex)
    return positive_share({values[0], values[1], values[2], values[3]}, type.n_corners());

  // A multilinear function lies above any affine one that it lies above at the corners.
  std::array<double, 3> rises{};
  for (int d = 0; d < type.dim; ++d)
    rises[d] = values[1 << d] - values[0];
  double start = values[0];
  for (int corner = 3; corner < type.n_corners(); ++corner) {
    double shifted = values[corner];
    for (int d = 0; d < type.dim; ++d)
      shifted -= (corner >> d & 1) * rises[d];
    start = std::min(start, shifted);
  }

  // Each order of the axes is a path along the edges, and spans one of dim! equal simplices.
  std::array<int, 3> axes{0, 1, 2};
  double sum = 0;
  int n_simplices = 0;
  do {
    std::array<double, 4> on_path{start};
    for (int i = 0; i < type.dim; ++i)
      on_path[i + 1] = on_path[i] + rises[axes[i]];
    sum += positive_share(on_path, type.dim + 1);
    ++n_simplices;
  } while (std::next_permutation(axes.begin(), axes.begin() + type.dim));
  return sum / n_simplices;
}

SpaceTimeBox Subcell::box(const Interval &times, const double left_out) const {
  SpaceTimeBox result{};
  for (int d = 0; d < space->cell_type().dim; ++d) {
    Interval range{corners[0][d], corners[0][d]};
    for (int corner = 1; corner < space->cell_type().n_corners(); ++corner)
      range = {std::min(range.lower, corners[corner][d]),
               std::max(range.upper, corners[corner][d])};
    if (curve)
      range = {curve->box.lower[d], curve->box.upper[d]};
    const double margin = left_out * (range.upper - range.lower);
    result[d] = {range.lower + margin, range.upper - margin};
  }
  result[3] = times;
  return result;
}

} // namespace wavebound
