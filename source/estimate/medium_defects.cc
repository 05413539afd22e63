#include <wavebound/base/format.h>
#include <wavebound/estimate/medium_defects.h>

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include <limits>

namespace wavebound {
namespace {

/// At least |a − b| / √(ab), if a/b and b/a are at most the ratio.
double relative_gap(const double ratio) {
  return (ratio - 1) / std::sqrt(ratio);
}

/// A matrix G with |G g|² ≥ det J |J⁻ᵀg|² all over the cell, which is equality if that is affine.
///
/// With A = J J₀⁻¹ for the centre's J₀, ‖A⁻¹‖ ≤ ‖A‖^(dim − 1) / det A.
Eigen::Matrix3d gradient_majorant(const CellType &type, const CellGeometry &geometry) {
  const Eigen::Matrix3d inverse = geometry.jacobian(type.centre()).inverse();
  const double stretch = geometry.is_affine() ? 1 : geometry.largest_stretch(inverse);
  return std::pow(stretch, type.dim - 1) / inverse.determinant() /
         std::sqrt(geometry.min_determinant()) * inverse.transpose();
}

} // namespace

/// Each holds the misfit as a weight. The differences are those of Z.
struct MediumDefects::Products {
  Products(const int lag, const int n_columns)
      : gradient(lag, n_columns), velocity(lag - 1, n_columns, 1), velocity_gradient(velocity),
        boundary(velocity), acceleration(lag - 2, n_columns, 2) {}

  LaggedProducts gradient, velocity, velocity_gradient, boundary, acceleration;
};

std::shared_ptr<MediumDefects> MediumDefects::create(const Space &space, const TimeGrid &grid) {
  auto defects = std::make_shared<MediumDefects>(space, grid);
  return defects->fault || space.communicator().any(!defects->cells.empty()) ? defects : nullptr;
}

MediumDefects::MediumDefects(const Space &finite_element_space, const TimeGrid &time_grid)
    : space(finite_element_space), grid(time_grid) {
  const Communicator &comm = space.communicator();
  const Element &element = space.element();
  std::vector<Point> unbounded;
  for (std::size_t cell = 0; cell < space.n_owned_cells(); ++cell) {
    const MediumMisfit misfit = measure_misfit(space, cell);
    if (!std::isfinite(misfit.density + misfit.stiffness + misfit.attenuation)) {
      const Point place = space.map(cell, {{0.25, 0.25, 0.25}})[0];
      unbounded = {unbounded.empty() ? place : std::min(place, unbounded[0])};
      continue;
    }
    describe_cell(cell, misfit);
    largest = {std::max(largest.density, misfit.density),
               std::max(largest.stiffness, misfit.stiffness),
               std::max(largest.attenuation, misfit.attenuation)};
  }
  largest = {comm.max(largest.density), comm.max(largest.stiffness), comm.max(largest.attenuation)};
  unbounded = comm.gather_all(unbounded);
  if (!unbounded.empty())
    fault =
        concat("A formula for the medium could not be shown to be positive and finite near ",
               describe(*std::min_element(unbounded.begin(), unbounded.end()), element.type().dim),
               ", so nothing is guaranteed. Keep it away from zero and infinity there.");

  const auto &tables = element.tables(element.degree() + 1);
  for (int axis = 0; axis < element.type().dim; ++axis)
    derivatives[axis] = tables.modes.transpose() *
                        Matrix(tables.rule.weights.asDiagonal() * tables.shape_gradients[axis]);
}

void MediumDefects::describe_cell(const std::size_t index, const MediumMisfit &misfit) {
  const CellClass &properties = space.cell_class(index);
  const double impedance_ratio = std::sqrt(misfit.density * misfit.stiffness);
  std::array<double, 6> faces{};
  for (int face = 0; face < space.cell_type().n_faces(); ++face)
    if (space.absorbs(index, face)) {
      const FaceRule &rule = space.face_rule(index, face);
      faces[face] = std::pow(relative_gap(impedance_ratio) * std::sqrt(rule.largest_weight) +
                                 std::sqrt(impedance_ratio) * rule.slack,
                             2);
    }
  if (misfit.vanishes() && faces == std::array<double, 6>{})
    return;

  const double mass = properties.mass_range().upper;
  const double inertia = relative_gap(misfit.density);
  const double friction =
      inertia * properties.material.attenuation + std::sqrt(misfit.density) * misfit.attenuation;
  cells.push_back({index, mass * inertia * inertia, mass * friction * friction,
                   relative_gap(misfit.stiffness) * std::sqrt(properties.stiffness_range().upper) *
                       gradient_majorant(space.cell_type(), properties.geometry),
                   faces});
}

void MediumDefects::measure(const StepBlock &block, Products &products) const {
  const Element &element = space.element();
  const int n = element.size();
  const int dim = element.type().dim;
  const double shift = grid.scheme().shift * grid.time_step * grid.time_step;
  std::array<RowBuffer, 4> buffers;
  buffers.fill(RowBuffer(n, block.width()));
  const Rows y = buffers[0].rows();
  const Rows z = shift == 0 ? y : buffers[1].rows();
  const Rows work = buffers[2].rows();
  const Rows coordinates = buffers[3].rows();
  const KroneckerProduct to_modes = element.factored_to_modes();
  Matrix slope(n, n);

  for (const Cell &cell : cells) {
    block.gather(StepBlock::solution, cell.index, y);
    if (shift != 0) {
      block.gather(StepBlock::curvature, cell.index, work);
      copy_rows(y, z, n);
      add_rows(shift, work, z, n);
    }
    if (cell.acceleration > 0 || cell.velocity > 0) {
      to_modes.apply(z, coordinates);
      products.acceleration.add_squares(coordinates, n, cell.acceleration);
      products.velocity.add_squares(coordinates, n, cell.velocity);
    }
    for (int d = 0; d < dim && !cell.gradient.isZero(0); ++d) {
      slope.setZero();
      for (int axis = 0; axis < dim; ++axis)
        slope += cell.gradient(d, axis) * derivatives[axis];
      multiply(slope, y, coordinates);
      products.gradient.add_squares(coordinates, n);
      if (shift != 0)
        multiply(slope, z, coordinates);
      products.velocity_gradient.add_squares(coordinates, n);
    }
    for (int face = 0; face < element.type().n_faces(); ++face)
      if (cell.faces[face] > 0) {
        const int n_face = element.face().size();
        for (int i = 0; i < n_face; ++i)
          copy_row(z[element.face_nodes(face)[i]], work[i], work.width);
        multiply(element.face().to_modes(), work, coordinates);
        products.boundary.add_squares(coordinates, n_face, cell.faces[face]);
      }
  }
  for (LaggedProducts *sums : {&products.gradient, &products.velocity, &products.velocity_gradient,
                               &products.boundary, &products.acceleration})
    sums->sum_over_ranks(space.communicator());
}

void MediumDefects::add(const StepBlock &block, std::vector<IntervalTerms> &terms,
                        PeakBound::InitialErrors *initial) {
  if (fault)
    return;
  const TimeScheme &scheme = grid.scheme();
  Products products(scheme.kernel.size() - 1, block.width());
  measure(block, products);

  // A product is summed over the rows of a cell, and then over the cells.
  const double n_summands = 4096 + 3. * static_cast<double>(space.n_global_cells());
  const IntervalForm::Setting setting{scheme.before(),
                                      n_summands * std::numeric_limits<double>::epsilon()};
  const Stencil slope = scheme.kernel.derivative(grid.time_step);
  const IntervalForm rate = IntervalForm::square(slope.on_differences(1), setting);
  const auto n = static_cast<int>(terms.size());
  const Profile gradient = IntervalForm::square(scheme.kernel, setting)(products.gradient, n);
  const Profile velocity = rate(products.velocity, n);
  const Profile velocity_gradient = rate(products.velocity_gradient, n);
  const Profile boundary = rate(products.boundary, n);
  const Profile acceleration = IntervalForm::square(
      slope.derivative(grid.time_step).on_differences(2), setting)(products.acceleration, n);

  // From the norms of the fitted medium to those of the given one.
  const double factor = std::sqrt(std::max(largest.density, largest.stiffness));
  const auto convert = [&](Split &term, const double misfit = 0) {
    term = term + Split(Split::medium, (factor - 1) * term.total() + misfit);
  };
  for (int i = 0; i < n; ++i) {
    IntervalTerms &on = terms[i];
    for (IntervalTerms::Instant *instant : {&on.largest, &on.at_end}) {
      convert(instant->velocity);
      for (Split &residual : instant->residual)
        convert(residual);
    }
    convert(on.largest.oscillation, gradient.largest(i));
    convert(on.at_end.oscillation, gradient.at_end(i));
    // v may hold more than Φ̇(Z), but that is a part of s.
    convert(on.source, acceleration.root_mean_square(i) + velocity.root_mean_square(i) +
                           largest.attenuation * on.largest.velocity.total());
    convert(on.flux, velocity_gradient.root_mean_square(i));
    convert(on.boundary, boundary.root_mean_square(i));
    convert(on.residual_rate);
    convert(on.residual_acceleration);
    on.solver *= factor;
    on.stiffness_misfit = relative_gap(largest.stiffness);
    on.attenuation_misfit = largest.attenuation;
  }
  if (initial != nullptr)
    *initial = {factor * initial->velocity, factor * initial->gradient};
}

} // namespace wavebound
