#include <wavebound/estimate/products.h>

namespace wavebound {

namespace {

int longest_lag_of(const TimeScheme &scheme) {
  return scheme.kernel.size() - 1;
}

} // namespace

// Each difference shortens the kernel by one step.
DomainProducts::DomainProducts(const TimeScheme &scheme, const int n_columns)
    : velocity(longest_lag_of(scheme) - 1, n_columns, 1),
      gradient(longest_lag_of(scheme), n_columns), residual(gradient),
      residual_curvature(longest_lag_of(scheme) - 2, n_columns, 2), acceleration(2, n_columns),
      mean(gradient), imbalance(0, n_columns), lift(gradient), rest(gradient),
      slow_oscillation(gradient), damping_rest(gradient), uncertain_flux(gradient), shift(velocity),
      shift_gradient(velocity), time_defect(longest_lag_of(scheme) - 2, longest_lag_of(scheme) - 2,
                                            longest_lag_of(scheme) - scheme.order, n_columns),
      means(n_means, n_columns) {}

// Every rank has all of the uncertain flux.
void DomainProducts::sum_over_ranks(const Communicator &comm) {
  for (LaggedProducts *products :
       {&velocity, &gradient, &residual, &residual_curvature, &acceleration, &mean, &imbalance,
        &lift, &rest, &slow_oscillation, &damping_rest, &shift, &shift_gradient, &time_defect.first,
        &time_defect.mixed, &time_defect.second})
    products->sum_over_ranks(comm);
  comm.sum(means.rows().data, n_means * means.rows().stride);
  steepness = comm.max(steepness);
}

} // namespace wavebound
