#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/load/load.h>

namespace wavebound {
namespace {

/// The steps of a general source that are assembled at once.
constexpr int steps_per_assembly = 16;

/// A formula that is less certain than this, relative to its norm, counts as not resolved.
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
  check_wavelets();
  examine_cells();
  if (is_separable())
    assemble({});
}

// Finds most undefined wavelets before the run replaces earlier results.
void Load::check_wavelets() const {
  const Step stride = grid.n_steps / 10'000 + 1;
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    for (Step step = 1 + grid.n_steps % stride; step <= grid.n_steps + 1; step += stride)
      (void)wavelet(term, grid.time(step));
}

Vector Load::norm_weights(const std::size_t cell, const SourceRule::Piece &piece) const {
  const CellClass &properties = space.cell_class(cell);
  const Quadrature &rule = space.element().tables(piece.n_points).rule;
  return piece.subcell.fraction() / properties.material.density *
         rule.weights.cwiseProduct(
             properties.geometry.determinants(piece.subcell.to_cell(rule.points)));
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

CellSource Load::integrate_shapes(const std::size_t cell,
                                  const std::vector<SourceRule::Piece> &pieces) {
  return integrate(cell, pieces, [&](const auto &piece, const auto &points) {
    const Vector weights = norm_weights(cell, piece);
    Matrix samples(points.size(), source.terms.size());
    for (int term = 0; term < samples.cols(); ++term) {
      samples.col(term) = quadrature.sample(source.terms[term].shape, points, 0);
      if (quadrature.doubt(term, piece).is_rough)
        samples.col(term).setConstant(weights.dot(samples.col(term)) / weights.sum());
    }
    if (cell < space.n_owned_cells())
      products += samples.transpose() * weights.asDiagonal() * samples;
    return samples;
  });
}

void Load::add_norms(const std::size_t cell, const std::vector<SourceRule::Piece> &pieces,
                     Vector &squares) const {
  const std::vector<Expression> all = spatial_formulas(source);
  for (const SourceRule::Piece &piece : pieces) {
    const auto points = piece.subcell.to_space(space.element().tables(piece.n_points).rule.points);
    const Vector weights = norm_weights(cell, piece);
    for (int index = 0; index < squares.size(); ++index)
      squares[index] += weights.dot(
          quadrature.sample(all[index], points, quadrature.peak(index).time).cwiseAbs2());
  }
}

void Load::examine_cells() {
  const auto n = static_cast<int>(quadrature.n_formulas());
  products = Matrix::Zero(n, n);
  doubts = Vector::Zero(n);
  Vector norms = Vector::Zero(n);
  Worst worst;
  const auto add_doubts = [&](const std::size_t cell,
                              const std::vector<SourceRule::Piece> &pieces) {
    const double density = space.cell_class(cell).material.density;
    for (int index = 0; index < n; ++index) {
      if (pieces.empty())
        doubts[index] += quadrature.doubt_without_pieces(index, cell) / density;
      for (const SourceRule::Piece &piece : pieces)
        if (const double square = quadrature.doubt(index, piece).square / density; square > 0) {
          doubts[index] += square;
          worst.update(square, piece.subcell.inner_point());
        }
    }
  };

  const Communicator &comm = space.communicator();
  comm.fail_together([&] {
    const auto nothing = std::make_shared<const CellSource>();
    for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
      const auto pieces = quadrature.pieces(cell);
      if (!is_separable())
        cell_pieces.push_back(pieces);
      else
        shapes.push_back(pieces.empty()
                             ? nothing
                             : std::make_shared<CellSource>(integrate_shapes(cell, pieces)));
      if (cell >= space.n_owned_cells())
        continue;
      add_doubts(cell, pieces);
      if (!is_separable())
        add_norms(cell, pieces, norms);
    }
  });
  comm.sum(products.data(), products.size());
  comm.sum(doubts.data(), doubts.size());
  comm.sum(norms.data(), norms.size());
  worst.reduce(comm);
  doubts = doubts.cwiseSqrt();
  norms = (norms + products.diagonal()).cwiseSqrt();
  if (!(doubts.array() <= tolerated_uncertainty * norms.array()).all())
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

Vector Load::values(const SourceRule::Piece &piece, const std::vector<Point> &points,
                    const double time) const {
  Vector sum = quadrature.sample(*source.function, points, time);
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    sum += wavelet(term, time) * quadrature.sample(source.terms[term].shape, points, time);
  if (!piece.resolved)
    sum.setConstant(sum.mean());
  return sum;
}

Matrix Load::values_at_steps(const SourceRule::Piece &piece, const std::vector<Point> &points,
                             const IntervalRange &range) const {
  Matrix samples = Matrix::Zero(static_cast<int>(points.size()), range.n_columns());
  for (int column = range.first_column_after_start(); column < range.n_columns(); ++column)
    samples.col(column) = values(piece, points, grid.time(range.first_step() + column));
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
      integrate(cell, cell_pieces[cell], [&](const auto &piece, const auto &points) {
        return values_at_steps(piece, points, range);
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
