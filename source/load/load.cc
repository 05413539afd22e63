#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/formula/algebra.h>
#include <wavebound/load/load.h>
#include <wavebound/load/piecewise_source.h>
#include <wavebound/load/rough_function.h>

#include <numeric>

namespace wavebound {
namespace {

/// The steps of a general source that are assembled at once.
constexpr int steps_per_assembly = 16;

/// A formula that is less certain than this, relative to its norm, counts as doubtful.
constexpr double tolerated_uncertainty = 0.25;

/// The shapes, then the general function.
std::vector<Expression> spatial_formulas(const Source &source) {
  std::vector<Expression> formulas;
  for (const auto &term : source.terms)
    formulas.push_back(term.shape);
  if (source.function)
    formulas.push_back(*source.function);
  return formulas;
}

/// As a shape, a jump is integrated once, and far more closely than at each step.
Source with_jumps_as_shapes(Source source) {
  if (!source.function || !formula::switches_in_space(*source.function))
    return source;
  for (const auto &[of_time, of_space] : formula::separate(*source.function)) {
    source.terms.push_back({of_time, of_space});
    source.function.reset();
  }
  return source;
}

} // namespace

struct Load::Worst {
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

Load::Load(const Space &finite_element_space, const Source &formulas, const TimeGrid &time_grid)
    : space(finite_element_space), source(with_jumps_as_shapes(formulas)), grid(time_grid),
      quadrature(space, spatial_formulas(source), grid),
      bases(std::make_unique<SubcellBases>(space)) {
  check_wavelets();
  examine_cells();
  place_points();
  if (is_separable())
    assemble({});
}

Load::~Load() = default;

// Finds most undefined wavelets before the run replaces earlier results.
void Load::check_wavelets() const {
  const Step stride = grid.n_steps / 10'000 + 1;
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    for (Step step = 1 + (grid.last_step() - 1) % stride; step <= grid.last_step(); step += stride)
      (void)wavelet(term, grid.time(step));
}

Vector Load::integrate_shapes(Worst &worst) {
  const ShapeIntegrator integrator(space, quadrature, *bases);
  const auto nothing = std::make_shared<const CellSource>();
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const ShapeIntegrator::Result result = integrator.integrate(cell);
    shapes.push_back(result.source.vanishes() ? nothing
                                              : std::make_shared<CellSource>(result.source));
    if (cell >= space.n_owned_cells())
      continue;
    products += result.products;
    doubts.array() += result.doubts.whole;
    source_doubts.array() += result.doubts.source;
    flux_doubts.array() += result.doubts.flux;
    worst.update(result.doubts.source.sum(), result.least_certain);
  }
  return products.diagonal();
}

// Each formula is measured at the time of its peak.
Vector Load::examine_function(Worst &worst) {
  std::vector<formula::Product> terms;
  for (const Source::Term &term : source.terms)
    terms.push_back({term.wavelet, term.shape});
  rough = std::make_unique<RoughFunction>(space, quadrature, *bases,
                                          formula::add_products(*source.function, terms),
                                          quadrature.peak(terms.size()).magnitude, grid);

  Vector norms = Vector::Zero(doubts.size());
  for (std::size_t cell = 0; cell < space.n_cells(); ++cell) {
    const std::vector<SourceRule::Piece> pieces = quadrature.pieces(cell);
    rough_cells.push_back(!std::all_of(pieces.begin(), pieces.end(),
                                       [](const auto &piece) { return piece.resolved; }));
    cell_pieces.push_back(is_rough(cell) ? std::vector<SourceRule::Piece>() : pieces);
    const double density = space.cell_class(cell).material.density;
    for (int index = 0; index < doubts.size() && cell < space.n_owned_cells(); ++index) {
      if (pieces.empty())
        doubts[index] += quadrature.doubt_without_pieces(index, cell) / density;
      for (const SourceRule::Piece &piece : pieces) {
        const double square = quadrature.doubt(index, piece).square / density;
        if (!is_rough(cell) || !std::isfinite(square)) {
          doubts[index] += square;
          worst.update(square, piece.subcell.inner_point());
        }
        const Vector values = quadrature.sample(
            quadrature.formula(index),
            piece.subcell.to_space(space.element().tables(piece.n_points).rule.points),
            quadrature.peak(index).time);
        norms[index] += quadrature.norm_weights(cell, piece).dot(values.cwiseAbs2());
      }
    }
  }
  return norms;
}

void Load::examine_cells() {
  const auto n = static_cast<int>(quadrature.n_formulas());
  products = Matrix::Zero(n, n);
  doubts = Vector::Zero(n);
  source_doubts = flux_doubts = Vector::Zero(is_separable() ? n : 0);
  Vector norms;
  Worst worst;
  const Communicator &comm = space.communicator();
  comm.fail_together(
      [&] { norms = is_separable() ? integrate_shapes(worst) : examine_function(worst); });

  comm.sum(products.data(), products.size());
  for (Vector *squares : {&doubts, &source_doubts, &flux_doubts, &norms}) {
    comm.sum(squares->data(), squares->size());
    *squares = squares->cwiseSqrt();
  }
  worst.reduce(comm);
  if (!doubts.allFinite() || !source_doubts.allFinite() || !flux_doubts.allFinite())
    unresolved = worst.point;
  else if (((is_separable() ? source_doubts : doubts).array() >
            tolerated_uncertainty * norms.array())
               .any())
    doubtful = worst.point;
  // Without a bound they have no use, and must not overflow the estimate.
  if (unresolved)
    flux_doubts.setZero();
}

void Load::place_points() {
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    if (source.terms[term].is_dirac()) {
      unresolved = source.terms[term].point->position;
      point_loads[static_cast<int>(term)] = locate_point_load(space, *unresolved);
    }
  if (!is_separable())
    return;

  const auto n = static_cast<Eigen::Index>(source.terms.size());
  for (const auto &[term, point] : point_loads) {
    double square = 0;
    if (point.cell) {
      CellSource integrals = *shapes[*point.cell];
      add_point(point, Matrix::Identity(n, n).row(term), integrals);
      shapes[*point.cell] = std::make_shared<CellSource>(integrals);
      const CellClass &cell = space.cell_class(*point.cell);
      square =
          point.moments.squaredNorm() / cell.material.density / cell.geometry.max_determinant();
    }
    // The measure has no norm, so that of its projection stands in.
    products.diagonal()[term] = space.communicator().max(square);
  }
}

void Load::add_point(const PointLoad &point, const Matrix &weights, CellSource &integrals) const {
  if (integrals.vanishes()) {
    const Eigen::Index n = weights.cols();
    const CellProjection projection(space, *bases, *point.cell, static_cast<int>(n));
    integrals = projection.finish(Matrix::Zero(projection.size(), n));
  }
  integrals.moments += point.moments.lazyProduct(weights);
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

Vector Load::values(const std::vector<Point> &points, const double time) const {
  Vector sum = quadrature.sample(*source.function, points, time);
  for (std::size_t term = 0; term < source.terms.size(); ++term)
    sum += wavelet(term, time) * quadrature.sample(source.terms[term].shape, points, time);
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

Matrix Load::values_at_steps(const std::vector<Point> &points, const IntervalRange &range) const {
  return at_steps(range, static_cast<Eigen::Index>(points.size()),
                  [&](const double time) { return values(points, time); });
}

Matrix Load::coefficients(const IntervalRange &range) const {
  if (!is_separable())
    return Matrix::Identity(range.n_columns(), range.n_columns());
  return wavelets(range);
}

Matrix Load::wavelets(const IntervalRange &range) const {
  const auto n = static_cast<Eigen::Index>(source.terms.size());
  return at_steps(range, n, [&](const double time) -> Vector {
    return Vector::NullaryExpr(n, [&](const Eigen::Index term) { return wavelet(term, time); });
  });
}

std::shared_ptr<const CellSource> Load::on_cell(const std::size_t cell,
                                                const IntervalRange &range) const {
  if (is_separable())
    return shapes[cell];
  return std::make_shared<CellSource>(integrate_function(cell, range, true));
}

CellSource Load::integrate_function(const std::size_t cell, const IntervalRange &range,
                                    const bool with_rest) const {
  CellSource integrals;
  if (is_rough(cell)) {
    integrals = rough->at_steps(cell, range, with_rest);
  } else if (!cell_pieces[cell].empty()) {
    CellProjection projection(space, *bases, cell, range.n_columns());
    CellProjection::Columns all(range.n_columns());
    std::iota(all.begin(), all.end(), 0);
    integrals = projection.finish(
        merge_pieces(quadrature, cell, cell_pieces[cell], projection, [&](const auto &piece) {
          const Quadrature &rule = space.element().tables(piece.n_points).rule;
          const CellProjection::Sampled local =
              projection.of_samples(piece.subcell, piece.n_points,
                                    values_at_steps(piece.subcell.to_space(rule.points), range));
          if (with_rest)
            projection.add_rest(local.rest, all);
          return local.coefficients;
        }));
  }
  for (const auto &[term, point] : point_loads)
    if (point.cell == cell)
      add_point(point, wavelets(range).row(term), integrals);
  return integrals;
}

void Load::assemble(const IntervalRange &range) {
  const int n = is_separable() ? static_cast<int>(source.terms.size()) : range.n_columns();
  Matrix sums = Matrix::Zero(space.layout().size, n);
  space.communicator().fail_together([&] {
    for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell)
      if (const auto integrals =
              is_separable() ? shapes[cell]
                             : std::make_shared<CellSource>(integrate_function(cell, range, false));
          !integrals->vanishes()) {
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
