#include <wavebound/base/assertions.h>
#include <wavebound/stepping/quiet_unknowns.h>

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <cmath>

namespace wavebound {

namespace {

/// With fewer zeros than this share of the unknowns, the search for them costs what it saves.
constexpr double least_quiet_share = 0.15;

/// A θ such that the consistent mass matrix is at least θ times the lumped one. On a hex, both
/// reference matrices are Kronecker powers of those of a line.
double least_share_of_lumped_mass(const Space &space) {
  const CellType &type = space.cell_type();
  const Element factor(type.simplex ? type : CellType{1, false}, space.element().degree());
  const Vector scales = factor.nodal_rule().weights.cwiseInverse().cwiseSqrt();
  const Eigen::SelfAdjointEigenSolver<Matrix> reference(
      Matrix(scales.asDiagonal() * factor.mass() * scales.asDiagonal()), Eigen::EigenvaluesOnly);
  return std::pow(reference.eigenvalues()[0], type.simplex ? 1 : type.dim) /
         space.max_over_cells([](const CellClass &cell) {
           return cell.mass_range().upper / cell.mass_range().lower;
         });
}

/// The largest D/M, which absorption raises above 1.
double largest_gain(const WaveOperators &operators, const Vector &inverse_diagonal) {
  const Vector masses = operators.nodal_masses();
  double gain = 1;
  for (Eigen::Index i = 0; i < inverse_diagonal.size(); ++i)
    gain = std::max(gain, 1 / (masses[i] * inverse_diagonal[i]));
  return operators.space().communicator().max(gain);
}

/// Whether condition(i) holds in any lane, for the packs of a whole chunk.
template <typename Condition>
bool holds_in_chunk(const Eigen::Index begin, const Condition &condition) {
  auto found = condition(begin);
  for (Eigen::Index i = lanes; i < QuietUnknowns::chunk_size; i += lanes)
    found |= condition(begin + i);
  for (int lane = 1; lane < lanes; ++lane)
    found[0] |= found[lane];
  return found[0] != 0;
}

} // namespace

QuietUnknowns::QuietUnknowns(const WaveOperators &operators, const Vector &inverse_diagonal,
                             const Vector &displacement, const Vector &velocity)
    : space(operators.space()), inverse(inverse_diagonal),
      inverse_ratio(largest_gain(operators, inverse) / least_share_of_lumped_mass(space)),
      moved(inverse.size()), readers(operators.cell_loop().readers_of_chunks()),
      inputs(operators.cell_loop().n_batches(), CellLoop::Input::zero) {
  WAVEBOUND_ASSERT(operators.has_diagonal_mass(), "a force moves only its own unknown");
  n_moved.resize(readers.size());
  for (Eigen::Index i = 0; i < inverse.size(); ++i)
    if (displacement[i] != 0 || velocity[i] != 0)
      wake(i, CellLoop::Input::nonzero);
}

bool QuietUnknowns::is_worthwhile(const Vector &displacement) const {
  const auto n_zeros = std::count(displacement.data(), displacement.data() + inverse.size(), 0.);
  std::array counts{static_cast<double>(n_zeros), static_cast<double>(inverse.size())};
  space.communicator().sum(counts.data(), counts.size());
  return counts[0] >= least_quiet_share * counts[1];
}

void QuietUnknowns::start_stage(const Scale &scale, const double time) {
  const double norm = scale.tolerance * scale.peak / time;
  negligible = norm * norm / static_cast<double>(space.dofs().n_dofs());
  dropped = 0;
}

void QuietUnknowns::wake(const Eigen::Index unknown, const CellLoop::Input news) {
  const Eigen::Index chunk = unknown / chunk_size;
  if (!moved[unknown])
    ++n_moved[chunk];
  moved[unknown] = true;
  for (const unsigned int batch : readers[chunk])
    inputs[batch] = std::max(inputs[batch], news);
}

bool QuietUnknowns::sift(const Eigen::Index begin, const RightHandSide::Term &load,
                         const Vector &displacement, Vector &forces) {
  const Eigen::Index end = std::min(begin + chunk_size, inverse.size());
  if (load.factor != 0 && begin < load.end && end > load.begin)
    forces.segment(begin, end - begin) -=
        load.factor * Vector::Map(load.vector + begin, end - begin);

  const double *const u = displacement.data();
  double *const force = forces.data();
  const bool was_awake = is_awake(begin);
  const auto is_pushed = [&](const Eigen::Index i) { return load_pack(force + i) != 0; };
  const auto is_at_front = [&](const Eigen::Index i) {
    return is_pushed(i) & (load_pack(u + i) == 0);
  };
  if (end - begin == chunk_size &&
      !(was_awake ? holds_in_chunk(begin, is_at_front) : holds_in_chunk(begin, is_pushed)))
    return was_awake;

  for (Eigen::Index i = begin; i < end; ++i) {
    if (u[i] != 0 || force[i] == 0)
      continue;
    if (const double square = force[i] * inverse[i] * force[i]; square < negligible) {
      dropped += square;
      force[i] = 0;
    } else {
      wake(i, CellLoop::Input::unknown);
    }
  }
  return is_awake(begin);
}

double QuietUnknowns::residual_norm() const {
  return std::sqrt(inverse_ratio * space.communicator().sum(dropped));
}

} // namespace wavebound
