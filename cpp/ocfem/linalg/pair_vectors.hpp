// Vectors with two unknowns at each vertex, side by side so that one SIMD register holds both.
#pragma once

#include "ocfem/base/buffer.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {

using Pair = Eigen::Array2d;
using Pairs = Buffer<Pair>;

/// Pair(first, second) for inner loops. Eigen's constructor goes through memory, where the processor then
/// waits to read both numbers at once.
inline Pair pair_of(double first, double second) {
#ifdef EIGEN_VECTORIZE_SSE2
  Pair pair;
  _mm_store_pd(pair.data(), _mm_set_pd(second, first));
  return pair;
#else
  return {first, second};
#endif
}

/// Of two floats that lie side by side.
inline Pair pair_from(const float* both) {
#ifdef EIGEN_VECTORIZE_SSE2
  Pair pair;
  _mm_store_pd(pair.data(),
               _mm_cvtps_pd(_mm_castsi128_ps(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(both)))));
  return pair;
#else
  return {both[0], both[1]};
#endif
}

inline Pair zero_pair() { return Pair::Zero(); }

inline Pairs zero_pairs(Size count) {
  Pairs pairs(count);
  parallel_for(count, [&](Size i) { pairs[i] = zero_pair(); });
  return pairs;
}

}  // namespace ocfem
