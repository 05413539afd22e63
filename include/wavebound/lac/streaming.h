#pragma once

#include <wavebound/lac/simd.h>

#ifdef __SSE2__
#include <immintrin.h>
#endif

namespace wavebound {

/// Stores an aligned pack without first fetching its cache line, which later packs must fill.
inline void stream_pack(double *address, const Pack pack) {
#if defined(__AVX512F__)
  _mm512_stream_pd(address, pack);
#elif defined(__AVX__)
  _mm256_stream_pd(address, pack);
#elif defined(__SSE2__)
  _mm_stream_pd(address, pack);
#else
  store_pack(address, pack);
#endif
}

/// Orders streamed stores before later ones.
inline void finish_streaming() {
#ifdef __SSE2__
  _mm_sfence();
#endif
}

} // namespace wavebound
