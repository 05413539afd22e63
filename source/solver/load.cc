#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/solver/load.h>

namespace wavebound {
namespace {

/// The steps of a general source that are assembled at once.
constexpr int steps_per_assembly = 16;

/// A shape that is less certain than this, relative to its norm, counts as not resolved.
constexpr double tolerated_uncertainty = 0.1;

/// The shapes, then the general function.
std::vector<Expression> spatial_formulas(const Source &source) {
  std::vector<Expression> formulas;
  for (const auto &term : source.terms)
    formulas.push_back(term.shape);
  if (source.function)
    formulas.push_back(*source.function);
  return formulas;
}

/// The place where something is largest, over all ranks.
struct Worst {
  double size = 0;
  Point point{};

  void update(const double other_size, const Point &other_point) {
    if (other_size > size)
      *this = {other_size, other_point};
  }

  void reduce(const Communicator &comm) {
    for (const Worst &other : comm.gather_all(std::vector<Worst>{*this}))
      update(other.size, other.point);
  }
};

} // namespace

Load::Load(const Space &finite_element_space, const Source &formulas, const TimeGrid &time_grid)
    : space(finite_element_space), source(formulas), grid(time_grid),
      quadrature(space, spatial_formulas(source), grid) {
  if (is_separable()) {
    integrate_shapes();
    assemble({});
  } else {
    find_general_rule();
  }
}

CellSource Load::integrate(const std::size_t cell, const std::vector<SourceRule::Piece> &pieces,
                           const Sampler &sampler) const {
  const Element &element = space.element();
  const CellGeometry &geometry = space.cell_class(cell).geometry;
  const auto for_each_piece = [&](const auto &visit) {
    for (std::size_t p = 0; p < pieces.size(); ++p) {
      const Subcell &subcell = pieces[p].subcell;
      const auto &tables = element.tables(pieces[p].n_points);
      const auto points = subcell.to_cell(tables.rule.points);
      const Matrix own_modes = subcell.is_whole() ? Matrix() : element.modes(points);
      visit(p, points, Vector(subcell.fraction() * tables.rule.weights),
            geometry.determinants(points), subcell.is_whole() ? tables.modes : own_modes);
    }
  };

  CellSource result;
  const auto accumulate = [](Matrix &sum, const Matrix &term) {
    sum = sum.size() == 0 ? term : Matrix(sum + term);
  };
  std::vector<Matrix> samples(pieces.size());
  for_each_piece([&](const std::size_t p, const std::vector<Point> &points, const Vector &weights,
                     const Vector &determinants, const Matrix &modes) {
    samples[p] = sampler(pieces[p], space.map(cell, points));
    const Matrix weighted = weights.cwiseProduct(determinants).asDiagonal() * samples[p];
    accumulate(result.moments, modes.transpose() * weighted);
  });
  for_each_piece([&](const std::size_t p, const std::vector<Point> & /*points*/,
                     const Vector &weights, const Vector &determinants, const Matrix &modes) {
    const Matrix rest =
        samples[p] - determinants.cwiseInverse().asDiagonal() * (modes * result.moments);
    const Matrix weighted = weights.asDiagonal() * rest;
    accumulate(result.oscillation, weighted.transpose() * determinants.asDiagonal() * rest);
    if (!geometry.is_affine())
      accumulate(result.oscillation_moments, modes.transpose() * weighted);
  });
  return result;
}

void Load::integrate_shapes() {
  const auto n_terms = static_cast<int>(source.terms.size());
  products = Matrix::Zero(n_terms, n_terms);
  uncertainties = Vector::Zero(n_terms);
  Worst worst;

  const auto integrate_cell = [&](const std::size_t cell) {
    const CellClass &properties = space.cell_class(cell);
    const double counted = cell < space.n_owned_cells() ? 1 / properties.material.density : 0;
    return integrate(cell, quadrature.pieces(cell), [&](const auto &piece, const auto &points) {
      const Quadrature &rule = space.element().tables(piece.n_points).rule;
      const Vector weights = counted * piece.subcell.fraction() *
                             rule.weights.cwiseProduct(properties.geometry.determinants(
                                 piece.subcell.to_cell(rule.points)));
      Matrix samples(points.size(), n_terms);
      for (int term = 0; term < n_terms; ++term) {
        const Expression &shape = source.terms[term].shape;
        samples.col(term) = quadrature.sample(shape, points, 0);
        if (piece.resolved)
          continue;
        samples.col(term).setConstant(rule.weights.dot(samples.col(term)) / rule.weights.sum());
        const double spread = width(shape.enclose(piece.subcell.box({})).range);
        const double uncertainty = counted > 0 ? spread * spread * weights.sum() : 0;
        uncertainties[term] += uncertainty;
        worst.update(uncertainty, points.front());
      }
      products += samples.transpose() * weights.asDiagonal() * samples;
      return samples;
    });
  };

  const Communicator &comm = space.communicator();
  comm.fail_together([&] {
    const auto nothing = std::make_shared<const CellSource>();
    for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
      CellSource integrals = integrate_cell(cell);
      shapes.push_back(integrals.vanishes() ? nothing
                                            : std::make_shared<CellSource>(std::move(integrals)));
    }
  });
  comm.sum(products.data(), products.size());
  comm.sum(uncertainties.data(), uncertainties.size());
  uncertainties = uncertainties.cwiseSqrt();
  worst.reduce(comm);
  if ((uncertainties.array() > tolerated_uncertainty * products.diagonal().array().sqrt()).any())
    unresolved = worst.point;
}

void Load::find_general_rule() {
  Worst worst;
  space.communicator().fail_together([&] {
    for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
      double error = 0;
      for (const auto &[subcell, n_points, resolved] :
           cell_pieces.emplace_back(quadrature.pieces(cell)))
        for (std::size_t index = 0; index <= source.terms.size() && !resolved; ++index) {
          const auto enclosure = quadrature.formula(index).enclose(subcell.box(quadrature.times()));
          error += subcell.fraction() * width(enclosure.range) / quadrature.peak(index).magnitude;
          worst.update(error, subcell.inner_point());
        }
    }
  });
  worst.reduce(space.communicator());
  if (worst.size > SourceRule::tolerance)
    unresolved = worst.point;
}

double Load::wavelet(const std::size_t term, const double time) const {
  const Expression &formula = source.terms[term].wavelet;
  const double value = formula.value({}, time);
  if (!std::isfinite(value))
    throw InputError(concat("The source is not finite: the wavelet \"", formula.text(), "\" is ",
                            std::isnan(value) ? "undefined" : "infinite", " at t = ", time,
                            ". Source/Wavelet needs a value from t = 0 to one step past the "
                            "final time."));
  return value;
}

Vector Load::values(const std::vector<Point> &points, const double time) const {
  Vector sum = quadrature.sample(*source.function, points, time);
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    sum += wavelet(term, time) * quadrature.sample(source.terms[term].shape, points, time);
  return sum;
}

Matrix Load::values_at_steps(const std::vector<Point> &points, const IntervalRange &range) const {
  Matrix samples = Matrix::Zero(static_cast<int>(points.size()), range.n_columns());
  for (int column = range.first_column_after_start(); column < range.n_columns(); ++column)
    samples.col(column) = values(points, grid.time(range.first_step() + column));
  return samples;
}

Matrix Load::coefficients(const IntervalRange &range) const {
  if (!is_separable())
    return Matrix::Identity(range.n_columns(), range.n_columns());
  Matrix result = Matrix::Zero(static_cast<int>(source.terms.size()), range.n_columns());
  for (int column = range.first_column_after_start(); column < range.n_columns(); ++column)
    for (int term = 0; term < result.rows(); ++term)
      result(term, column) = wavelet(term, grid.time(range.first_step() + column));
  return result;
}

std::shared_ptr<const CellSource> Load::on_cell(const std::size_t cell,
                                                const IntervalRange &range) const {
  if (is_separable())
    return shapes[cell];
  return std::make_shared<CellSource>(
      integrate(cell, cell_pieces[cell], [&](const auto & /*piece*/, const auto &points) {
        return values_at_steps(points, range);
      }));
}

void Load::assemble(const IntervalRange &range) {
  const int n = is_separable() ? static_cast<int>(source.terms.size()) : range.n_columns();
  Matrix sums = Matrix::Zero(space.layout().size, n);
  space.communicator().fail_together([&] {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      if (const auto integrals = on_cell(cell, range); !integrals->vanishes()) {
        const Matrix nodal = space.element().to_modes().transpose() * integrals->moments;
        for (int node = 0; node < nodal.rows(); ++node)
          sums.row(space.dofs().of_cell(cell)[node]) += nodal.row(node);
      }
  });
  vectors.resize(space.layout().n_owned, n);
  for (int j = 0; j < n; ++j) {
    Vector sum = sums.col(j);
    space.dofs().condense(sum);
    vectors.col(j) = sum.head(vectors.rows());
  }
  assembled = range;
}

Load::Term Load::at_step(const Step step, Vector &forces) {
  if (is_separable()) {
    for (int term = 1; term < vectors.cols(); ++term)
      forces.head(vectors.rows()) -= wavelet(term, grid.time(step)) * vectors.col(term);
    return {wavelet(0, grid.time(step)), vectors.data()};
  }
  if (assembled.column(step) < 0 || assembled.column(step) >= vectors.cols()) {
    const Step last = std::min(step + steps_per_assembly - 1, grid.n_steps + 1);
    assemble({step + Stencil::reach, last - Stencil::reach + 1});
  }
  return {1, vectors.col(assembled.column(step)).data()};
}

} // namespace wavebound
