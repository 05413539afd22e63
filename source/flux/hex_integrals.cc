#include <wavebound/base/with_constant.h>
#include <wavebound/flux/cell_integrals.h>
#include <wavebound/lac/tensor_integrals.h>

#include <map>

namespace wavebound {
namespace {

/// The factors of the flux mass along one axis, on a Gauss rule.
struct MassTables {
  MassTables(const Element &element, const int n_points)
      : points(gauss_quadrature(element.type(), n_points).points) {
    const int k = element.degree();
    const Quadrature line = gauss_quadrature({1, false}, n_points);
    const Vector roots = line.weights.cwiseSqrt();
    along = roots.asDiagonal() * legendre_table(k + 1, line.points) * line_fluxes(k);
    across = roots.asDiagonal() * legendre_table(k, line.points) * line_modes(k);
  }

  std::vector<Point> points;
  Matrix along, across;
};

/// The factors of the interpolant of one degree more, on a Gauss rule followed by both ends.
struct InterpolantTables {
  InterpolantTables(const Element &element, const int n_points) {
    const int k = element.degree();
    std::vector<WeightedPoint> with_ends = gauss_rule(n_points);
    with_ends.insert(with_ends.end(), {{0, 0}, {1, 0}});
    points = tensor_quadrature(element.type().dim, with_ends).points;

    const Quadrature line = tensor_quadrature(1, with_ends);
    const Matrix modes = legendre_table(k + 1, line.points) * line_modes(k, 1);
    const Matrix derivatives = legendre_table(k + 1, line.points, 0, true) * line_modes(k, 1);
    values = modes.leftCols(k + 1);
    slopes = derivatives.leftCols(k + 1);
    across = line.weights.asDiagonal() * modes;

    // The coefficients of line_fluxes() are −σ(0), σ(1), and (σ′, χ) by parts.
    along = Matrix::Zero(line.size(), k + 3);
    along(n_points, 0) = -1;
    along(n_points + 1, 1) = 1;
    along.rightCols(k + 1) =
        (along.leftCols(2) * modes.bottomRows(2) - line.weights.asDiagonal() * derivatives)
            .rightCols(k + 1);
  }

  std::vector<Point> points;
  /// Of the modes.
  Matrix values, slopes;
  /// The functionals.
  Matrix along, across;
};

/// Where the spanning fields of degree k stand, with n = k + 1 modes along each axis.
struct FieldNumbers {
  int dim;
  int n;

  [[nodiscard]] int n_per_component() const { return power(n, dim - 1) * (n + 1); }

  /// Calls visit(axis, factors) for each field in turn.
  template <typename Visitor>
  void for_each(const Visitor &visit) const {
    for (int axis = 0; axis < dim; ++axis) {
      Degrees highest{};
      std::fill_n(highest.begin(), dim, n - 1);
      ++highest[axis];
      for (const Degrees &factors : degrees_up_to(highest, 3 * n))
        visit(axis, factors);
    }
  }

  /// Sets the moments [s; d] of a field. It has one of div σ, and at most one of σ·n.
  template <typename Column>
  void set_moments(const int axis, const Degrees &factors, Column moments) const {
    int on_face = 0;
    int in_cell = 0;
    for (int d = dim - 1; d >= 0; --d) {
      on_face = d == axis ? on_face : on_face * n + factors[d];
      in_cell = in_cell * n + (d == axis ? std::max(factors[d] - 1, 0) : factors[d]);
    }
    const int n_per_face = power(n, dim - 1);
    moments[2 * dim * n_per_face + in_cell] = 1;
    if (factors[axis] < 2)
      moments[(2 * axis + factors[axis]) * n_per_face + on_face] = 1;
  }
};

class HexIntegrator : public CellIntegrator {
public:
  explicit HexIntegrator(const RaviartThomas &flux_element)
      : rt(flux_element), dim(rt.scalar().type().dim), fields{dim, rt.scalar().degree() + 1},
        extended_fields{dim, fields.n + 1}, sums(dim), spanning_mass(rt.size(), rt.size() + lanes),
        half_way(rt.size(), rt.size() + lanes),
        coefficients(static_cast<std::size_t>(dim) * extended_fields.n_per_component(),
                     rt.scalar().size()) {
    const int n = extended_fields.n;
    const int n_coefficients = dim * extended_fields.n_per_component();
    RowMatrix extended = RowMatrix::Zero(power(n, dim - 1) * (2 * dim + n), n_coefficients);
    RowMatrix canonical = RowMatrix::Zero(rt.size(), n_coefficients);
    // Leaving out the highest degree gives the interpolant of degree k.
    std::vector<int> kept;
    int column = 0;
    extended_fields.for_each([&](const int axis, const Degrees &factors) {
      extended_fields.set_moments(axis, factors, extended.col(column));
      Degrees degrees = factors;
      --degrees[axis];
      if (*std::max_element(degrees.begin(), degrees.end()) < fields.n) {
        fields.set_moments(axis, factors, canonical.col(column).tail(rt.n_moments()));
        kept.push_back(column);
      }
      ++column;
    });
    for (int bubble = 0; bubble < rt.n_bubbles(); ++bubble)
      canonical(bubble, kept[rt.bubble_fields()[bubble]]) = 1;
    to_extended_moments = CompactMatrix(extended, true);
    to_interpolant = CompactMatrix(canonical, true);
  }

  void integrate(const CellClass &cell, CellIntegrals &integrals) override {
    const int n_points = cell.n_gauss_points(rt.scalar().degree());
    integrate_mass(cell, mass_tables.try_emplace(n_points, rt.scalar(), n_points).first->second,
                   integrals.flux_mass.rows());
    interpolate(cell,
                interpolant_tables.try_emplace(n_points, rt.scalar(), n_points).first->second);
    if (integrals.extended_moments.rows().width == 0)
      integrals.extended_moments = RowBuffer(to_extended_moments.n_rows(), rt.scalar().size());
    to_interpolant.apply(coefficients.rows(), integrals.interpolant.rows());
    if (!cell.has_uniform_conductivity())
      to_extended_moments.apply(coefficients.rows(), integrals.extended_moments.rows());
  }

private:
  /// `special` along one axis, and `ordinary` along the others.
  static TensorIntegrals::Tables with(const int axis, const Matrix &special,
                                      const Matrix &ordinary) {
    TensorIntegrals::Tables tables{&ordinary, &ordinary, &ordinary};
    tables[axis] = &special;
    return tables;
  }

  void tabulate(const CellClass &cell, const CellGeometry::Metric kind,
                const std::vector<Point> &points) {
    if (metric.rows().width < static_cast<int>(points.size()))
      metric = RowBuffer(6, static_cast<int>(points.size()));
    const bool of_fluxes = kind == CellGeometry::Metric::of_fluxes;
    if (cell.stiffness_degree() == 0) {
      const double kappa = cell.stiffness_range().lower;
      cell.geometry.tabulate(kind, of_fluxes ? 1 / kappa : kappa, points, metric.rows());
      return;
    }
    cell.geometry.tabulate(kind, 1, points, metric.rows());
    Vector factors = cell.stiffnesses(points);
    if (of_fluxes)
      factors = factors.cwiseInverse();
    as_matrix(metric.rows(), 6, factors.size()).array().rowwise() *= factors.transpose().array();
  }

  [[nodiscard]] const double *metric_entry(const int i, const int j) const {
    return metric.rows()[std::max(i, j) * (std::max(i, j) + 1) / 2 + std::min(i, j)];
  }

  void integrate_mass(const CellClass &cell, const MassTables &tables, const Rows mass) {
    tabulate(cell, CellGeometry::Metric::of_fluxes, tables.points);
    const Rows spanning = spanning_mass.rows();
    const std::size_t n = fields.n_per_component();
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j) {
        sums.add(metric_entry(i, j), with(i, tables.along, tables.across),
                 with(j, tables.along, tables.across));
        sums.store(spanning[i * n] + j * n, spanning.stride, 1);
        if (i != j)
          sums.store(spanning[j * n] + i * n, 1, spanning.stride);
      }
    const int n_fields = dim * fields.n_per_component();
    rt.combinations().apply(spanning, mass);
    as_matrix(half_way.rows(), n_fields, rt.size()) =
        as_matrix(mass, rt.size(), n_fields).transpose();
    rt.combinations().apply(half_way.rows(), mass);
  }

  void interpolate(const CellClass &cell, const InterpolantTables &tables) {
    tabulate(cell, CellGeometry::Metric::of_gradients, tables.points);
    const std::size_t n = extended_fields.n_per_component();
    for (int i = 0; i < dim; ++i) {
      for (int j = 0; j < dim; ++j)
        sums.add(metric_entry(i, j), with(i, tables.along, tables.across),
                 with(j, tables.slopes, tables.values));
      sums.store(coefficients.rows()[i * n], coefficients.rows().stride, 1);
    }
  }

  const RaviartThomas &rt;
  int dim;
  FieldNumbers fields;
  FieldNumbers extended_fields;
  /// By the number of Gauss points.
  std::map<int, MassTables> mass_tables;
  std::map<int, InterpolantTables> interpolant_tables;
  CompactMatrix to_interpolant;
  CompactMatrix to_extended_moments;

  TensorIntegrals sums;
  RowBuffer metric;
  RowBuffer spanning_mass;
  RowBuffer half_way;
  /// Of κ∇χ, for the extended fields.
  RowBuffer coefficients;
};

} // namespace

std::unique_ptr<CellIntegrator> make_hex_integrator(const RaviartThomas &rt) {
  return std::make_unique<HexIntegrator>(rt);
}

} // namespace wavebound
