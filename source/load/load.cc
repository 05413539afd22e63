#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/fe/higher_modes.h>
#include <wavebound/lac/gram_factor.h>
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
    for (Step step = 1 + (grid.last_step() - 1) % stride; step <= grid.last_step(); step += stride)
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
  const Eigen::Index n = element.size();
  // The modes and s det J at the points of each piece, times the roots of the weights.
  const auto modes_on = [&](const SourceRule::Piece &piece, const Vector &roots) {
    const auto &tables = element.tables(piece.n_points);
    const auto points = piece.subcell.to_cell(tables.rule.points);
    Matrix modes = piece.subcell.is_whole() ? tables.modes : element.modes(points);
    if (!geometry.is_affine()) {
      const Matrix higher = higher_modes(element.type(), element.degree(), points);
      modes.conservativeResize(Eigen::NoChange, n + higher.cols());
      modes.rightCols(higher.cols()) = higher;
    }
    return Matrix(roots.asDiagonal() * modes);
  };
  const auto accumulate = [](Matrix &sum, const Matrix &term) {
    sum = sum.size() == 0 ? term : Matrix(sum + term);
  };

  std::vector<Vector> roots;
  std::vector<Matrix> samples;
  Matrix moments;
  for (const SourceRule::Piece &piece : pieces) {
    const Quadrature &rule = element.tables(piece.n_points).rule;
    const auto points = piece.subcell.to_cell(rule.points);
    roots.emplace_back((piece.subcell.fraction() * rule.weights).cwiseSqrt());
    samples.emplace_back(roots.back().cwiseProduct(geometry.determinants(points)).asDiagonal() *
                         sampler(piece, space.map(cell, points)));
    accumulate(moments, modes_on(piece, roots.back()).transpose() * samples.back());
  }
  if (pieces.empty())
    return {};

  Matrix products_of_rests;
  for (std::size_t p = 0; p < pieces.size(); ++p) {
    const Matrix rest = samples[p] - modes_on(pieces[p], roots[p]) * moments;
    accumulate(products_of_rests, rest.transpose() * rest);
  }
  return {moments.topRows(n), moments.bottomRows(moments.rows() - n),
          gram_factor(products_of_rests)};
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
  flux_doubts = Vector::Zero(is_separable() ? n : 0);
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
                            ". Source/Wavelet needs a value from t = 0 to ",
                            grid.time(grid.last_step()), ", a little past the final time."));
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

Matrix Load::at_steps(const IntervalRange &range, const Eigen::Index n_rows,
                      const std::function<Vector(double)> &values_at) const {
  Matrix columns = Matrix::Zero(n_rows, range.n_columns());
  for (int column = 0; column < range.n_columns(); ++column) {
    const Step step = range.first_step() + column;
    if (step >= (grid.from_rest ? 1 : 0)) {
      columns.col(column) = values_at(grid.time(step));
    } else if (!grid.from_rest) {
      const Vector weights = continuation_weights(step, grid.order);
      for (int i = 0; i < weights.size(); ++i)
        columns.col(column) += weights[i] * values_at(grid.time(i));
    }
  }
  return columns;
}

Matrix Load::values_at_steps(const SourceRule::Piece &piece, const std::vector<Point> &points,
                             const IntervalRange &range) const {
  return at_steps(range, static_cast<Eigen::Index>(points.size()),
                  [&](const double time) { return values(piece, points, time); });
}

Matrix Load::coefficients(const IntervalRange &range) const {
  if (!is_separable())
    return Matrix::Identity(range.n_columns(), range.n_columns());
  const auto n = static_cast<Eigen::Index>(source.terms.size());
  return at_steps(range, n, [&](const double time) -> Vector {
    return Vector::NullaryExpr(n, [&](const Eigen::Index term) { return wavelet(term, time); });
  });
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
  first_loaded = 0;
  end_of_loaded = n > 0 ? vectors.rows() : 0;
  while (is_separable() && end_of_loaded > 0 && vectors(end_of_loaded - 1, 0) == 0)
    --end_of_loaded;
  while (is_separable() && first_loaded < end_of_loaded && vectors(first_loaded, 0) == 0)
    ++first_loaded;
}

Load::Term Load::at_step(const Step step, Vector &forces) {
  if (is_separable()) {
    if (source.terms.empty())
      return {};
    for (int term = 1; term < vectors.cols(); ++term)
      forces.head(vectors.rows()) -= wavelet(term, grid.time(step)) * vectors.col(term);
    return {wavelet(0, grid.time(step)), vectors.data(), first_loaded, end_of_loaded};
  }
  if (assembled.column(step) < 0 || assembled.column(step) >= vectors.cols()) {
    const Step last = std::min(step + steps_per_assembly - 1, std::max(grid.last_step(), step));
    assemble({step, last + 1});
  }
  return {1, vectors.col(assembled.column(step)).data(), first_loaded, end_of_loaded};
}

} // namespace wavebound
