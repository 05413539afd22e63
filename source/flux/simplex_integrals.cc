#include <wavebound/flux/cell_integrals.h>

namespace wavebound {
namespace {

/// [s; d] of the fields that have one component, ∂χ/∂x_along for the modes χ.
Matrix component_moments(const RaviartThomas &rt, const int component, const int along) {
  const Element &element = rt.scalar();
  const auto &volume = element.tables(element.degree() + 1);
  const auto &surface = element.face().tables(element.degree() + 1);

  Matrix moments(rt.n_moments(), element.size());
  for (int face = 0; face < element.type().n_faces(); ++face)
    moments.middleRows(face * rt.n_per_face(), rt.n_per_face()) =
        scaled_normal(element.type(), face)[component] * rt.face_basis().from_modal_moments *
        surface.modes.transpose() * surface.rule.weights.asDiagonal() *
        element.modes(on_face(element.type(), face, surface.rule.points), along);
  const auto derivative = [&](const int axis) -> Matrix {
    return volume.modes.transpose() * volume.rule.weights.asDiagonal() *
           volume.mode_gradients[axis];
  };
  moments.bottomRows(element.size()) = derivative(component) * derivative(along);
  return moments;
}

/// A whole buffer as one row.
Rows flattened(RowBuffer &buffer, const int n_rows) {
  const std::size_t length = n_rows * buffer.rows().stride;
  return {buffer.rows().data, length, static_cast<int>(length)};
}

/// By quadrature, where the conductivity varies. On an affine cell all but the flux mass is exact.
/// On a curved one the moments of the divergence make up for the faces' rule, so that the
/// interpolant reproduces the solver's stiffness.
class VaryingIntegrals {
public:
  explicit VaryingIntegrals(const RaviartThomas &flux_element)
      : rt(flux_element), element(rt.scalar()), dim(element.type().dim),
        surface(element.face().tables(3 * element.degree() / 2 + 1)) {
    for (int index = 0; index < element.type().n_faces(); ++index) {
      Face &face = faces.emplace_back();
      face.points = on_face(element.type(), index, surface.rule.points);
      face.modes = element.modes(face.points);
      for (int d = 0; d < dim; ++d)
        face.gradients[d] = element.modes(face.points, d);
    }
  }

  void integrate(const CellClass &cell, CellIntegrals &integrals) {
    integrate_mass(cell, integrals.flux_mass.rows());
    const int n = element.size();
    auto moments = as_matrix(integrals.interpolant.rows().from(rt.n_bubbles()), rt.n_moments(), n);
    // Those of the divergence follow by parts.
    Matrix divergence =
        -element.to_nodes().transpose() * cell_stiffness(element, cell) * element.to_nodes();
    for (int index = 0; index < element.type().n_faces(); ++index) {
      const Face &face = faces[index];
      const Eigen::Vector3d normal = as_vector(scaled_normal(element.type(), index));
      Matrix conormals(surface.rule.size(), 3);
      for (int q = 0; q < surface.rule.size(); ++q)
        conormals.row(q) = cell.metric(face.points[q]) * normal;
      Matrix outflow = Matrix::Zero(surface.rule.size(), n);
      for (int d = 0; d < dim; ++d)
        outflow += conormals.col(d).asDiagonal() * face.gradients[d];
      outflow.array().colwise() *=
          surface.rule.weights.cwiseProduct(cell.stiffnesses(face.points)).array();
      moments.middleRows(index * rt.n_per_face(), rt.n_per_face()) =
          Matrix(rt.face_basis().from_modal_moments * surface.modes.transpose() * outflow);
      divergence += face.modes.transpose() * outflow;
    }
    divergence.col(0).setZero();
    moments.bottomRows(n) = divergence;
  }

private:
  struct Face {
    std::vector<Point> points;
    Matrix modes;
    VectorTable gradients;
  };

  void integrate_mass(const CellClass &cell, const Rows mass) {
    const int n_points = cell.n_gauss_points(element.degree());
    auto &[rule, fields] = tables[n_points];
    if (rule.size() == 0) {
      rule = gauss_quadrature(element.type(), n_points);
      fields = rt.values(rule.points);
    }
    Matrix jacobians(rule.size(), 9);
    for (int q = 0; q < rule.size(); ++q)
      jacobians.row(q) = cell.geometry.jacobian(rule.points[q]).reshaped();
    const Vector roots = rule.weights.cwiseQuotient(cell.geometry.determinants(rule.points))
                             .cwiseQuotient(cell.stiffnesses(rule.points))
                             .cwiseSqrt();
    Matrix products = Matrix::Zero(rt.size(), rt.size());
    for (int i = 0; i < dim; ++i) {
      Matrix component = jacobians.col(i).asDiagonal() * fields[0];
      for (int d = 1; d < dim; ++d)
        component += jacobians.col(i + 3 * d).asDiagonal() * fields[d];
      component.array().colwise() *= roots.array();
      products.noalias() += component.transpose() * component;
    }
    as_matrix(mass, rt.size(), rt.size()) = products;
  }

  const RaviartThomas &rt;
  const Element &element;
  int dim;
  const Element::Tables &surface;
  std::vector<Face> faces;
  /// By the number of Gauss points.
  std::map<int, std::pair<Quadrature, VectorTable>> tables;
};

class SimplexIntegrator : public CellIntegrator {
public:
  explicit SimplexIntegrator(const RaviartThomas &rt)
      : dim(rt.scalar().type().dim), size(rt.size()), varying(rt) {
    const Quadrature rule = gauss_quadrature(rt.scalar().type(), rt.scalar().degree() + 2);
    const VectorTable fields = rt.values(rule.points);
    CellIntegrals unit(rt);
    const Rows mass = flattened(unit.flux_mass, size);
    const Rows interpolant = flattened(unit.interpolant, size);
    unit_masses = RowBuffer(most_terms, mass.width);
    unit_interpolants = RowBuffer(most_terms, interpolant.width);
    for (int i = 0, term = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j, ++term) {
        const double share = i == j ? 0.5 : 1;
        const Matrix products = fields[i].transpose() * rule.weights.asDiagonal() * fields[j];
        as_matrix(unit.flux_mass.rows(), size, size) = share * (products + products.transpose());
        as_matrix(unit.interpolant.rows(), size, rt.scalar().size()).bottomRows(rt.n_moments()) =
            share * (component_moments(rt, i, j) + component_moments(rt, j, i));
        copy_rows(mass, unit_masses.rows().from(term), 1);
        copy_rows(interpolant, unit_interpolants.rows().from(term), 1);
      }
  }

  void integrate(const CellClass &cell, CellIntegrals &integrals) override {
    if (!cell.has_uniform_conductivity()) {
      varying.integrate(cell, integrals);
      return;
    }
    const Eigen::Matrix3d conductivity = cell.conductivity({});
    combine(conductivity.inverse(), unit_masses, integrals.flux_mass);
    combine(conductivity, unit_interpolants, integrals.interpolant);
  }

private:
  static constexpr int most_terms = 6;

  void combine(const Eigen::Matrix3d &tensor, const RowBuffer &units, RowBuffer &result) const {
    std::array<double, most_terms> factors{};
    int n_terms = 0;
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j)
        factors[n_terms++] = tensor(i, j);
    multiply({factors.data(), 1, n_terms, 0, 1}, units.rows(), flattened(result, size));
  }

  int dim;
  int size;
  VaryingIntegrals varying;
  /// A row for each entry of a tensor's lower triangle.
  RowBuffer unit_masses;
  RowBuffer unit_interpolants;
};

} // namespace

std::unique_ptr<CellIntegrator> make_simplex_integrator(const RaviartThomas &rt) {
  return std::make_unique<SimplexIntegrator>(rt);
}

} // namespace wavebound
