#pragma once

#include <wavebound/base/with_constant.h>
#include <wavebound/lac/dense.h>
#include <wavebound/lac/simd.h>

namespace wavebound {

/// Applies a matrix along one axis of a tensor: out(o, j, s) = Σᵢ matrix(i, j) in(o, i, s), where s
/// runs fastest, up to `stride`. With `add`, it adds to `out`. A square matrix may work in place.
template <int n_in, bool add>
[[gnu::always_inline]] inline void sweep(const Matrix &matrix, const int n_out, const int stride,
                                         const int n_outer, const Pack *in, Pack *out) {
  const double *__restrict entries = matrix.data();
  for (int o = 0; o < n_outer; ++o, in += n_in * stride, out += n_out * stride)
    for (int s = 0; s < stride; ++s) {
      Pack line[n_in];
#pragma GCC unroll 16
      for (int i = 0; i < n_in; ++i)
        line[i] = in[i * stride + s];
#pragma GCC unroll 10
      for (int j = 0; j < n_out; ++j) {
        Pack sum = entries[j * n_in] * line[0];
        if constexpr (add)
          sum += out[j * stride + s];
#pragma GCC unroll 16
        for (int i = 1; i < n_in; ++i)
          sum += entries[j * n_in + i] * line[i];
        out[j * stride + s] = sum;
      }
    }
}

} // namespace wavebound
