// One number for each of several worlds, in a vector register, and plane geometry on those.
//
// Only operations that IEEE 754 rounds exactly are used, so every processor gives the same bits.
// All is local to the file that includes this, and no template of the standard library is used: the
// linker would keep one copy of it, perhaps with instructions that this processor lacks.
#pragma once

#include <math.h>
#include <stddef.h>

#if defined(__GNUC__) && defined(__SSE2__) && !defined(ONE_LANE)
#include <immintrin.h>
#if defined(__AVX512F__)
#define LANES 16
#define X86(name) _mm512_##name
#elif defined(__AVX2__)
#define LANES 8
#define X86(name) _mm256_##name
#else
#define LANES 4
#define X86(name) _mm_##name
#endif
#elif defined(__GNUC__) && defined(__aarch64__) && !defined(ONE_LANE)
#include <arm_neon.h>
#define LANES 4
#else
#define LANES 1
#endif

namespace {

#if LANES > 1
using V = float __attribute__((vector_size(4 * LANES)));
#else
using V = float;
#endif
using Mask = decltype(V{} < V{});

#if LANES == 16
inline bool any(Mask m) { return _mm512_test_epi32_mask(__m512i(m), __m512i(m)) != 0; }
inline V root(V a) { return _mm512_maskz_sqrt_ps(0xFFFF, a); }
#elif defined(X86)
inline bool any(Mask m) { return X86(movemask_ps)(V(m)) != 0; }
inline V root(V a) { return X86(sqrt_ps)(a); }
#elif LANES == 4
inline bool any(Mask m) { return vmaxvq_u32(uint32x4_t(m)) != 0; }
inline V root(V a) { return vsqrtq_f32(a); }
#else
inline bool any(Mask m) { return m; }
inline V root(V a) { return sqrtf(a); }
#endif

#if LANES == 16
inline V least(V a, V b) { return _mm512_maskz_min_ps(0xFFFF, a, b); }
inline V most(V a, V b) { return _mm512_maskz_max_ps(0xFFFF, a, b); }
#elif defined(X86)
inline V least(V a, V b) { return X86(min_ps)(a, b); }
inline V most(V a, V b) { return X86(max_ps)(a, b); }
#else
inline V least(V a, V b) { return a < b ? a : b; }
inline V most(V a, V b) { return a > b ? a : b; }
#endif

inline V all(float value) { return V{} + value; }
inline V size(V a) { return most(a, -a); }
inline V within(V a, V limit) { return least(most(a, -limit), limit); }
inline float& at(V& value, int lane) { return reinterpret_cast<float*>(&value)[lane]; }

// A value that decays would become subnormal, and some processors are very slow with those.
inline V flushed(V a) { return (a + 1e-6f) - 1e-6f; }

constexpr float kTurn = 6.2831853f;
inline V whole_turns(V angle) { return (angle * (1 / kTurn) + 12582912.f) - 12582912.f; }

struct Vec {
  V x, y;
};

inline Vec operator+(Vec a, Vec b) { return {a.x + b.x, a.y + b.y}; }
inline Vec operator-(Vec a, Vec b) { return {a.x - b.x, a.y - b.y}; }
inline Vec operator-(Vec a) { return {-a.x, -a.y}; }
inline Vec operator*(V k, Vec a) { return {k * a.x, k * a.y}; }
inline V dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y; }
inline V cross(Vec a, Vec b) { return a.x * b.y - a.y * b.x; }
inline Vec leftwards(Vec a) { return {-a.y, a.x}; }
inline Vec turned(Vec a, Vec by) { return a.x * by + a.y * leftwards(by); }
inline Vec choose(Mask m, Vec a, Vec b) { return {m ? a.x : b.x, m ? a.y : b.y}; }

// The cosine and sine, by Taylor's series for half of the angle.
inline Vec direction(V angle) {
  const V half = 0.5f * (angle - kTurn * whole_turns(angle)), square = half * half;
  V cosine = all(1), sine = all(1);
  for (int n = 12; n > 0; n -= 2) {
    cosine = 1 - square * (1 / float(n * (n - 1))) * cosine;
    sine = 1 - square * (1 / float(n * (n + 1))) * sine;
  }
  return turned({cosine, half * sine}, {cosine, half * sine});
}

// A list that grows, and keeps its memory when it is emptied.
template <typename T>
class List {
 public:
  List() = default;
  List(const List&) = delete;
  ~List() { delete[] items_; }

  T& add() {
    if (count == room_) {
      T* more = new T[room_ = 2 * room_ + 8]();
      for (size_t n = 0; n < count; ++n) more[n] = items_[n];
      delete[] items_;
      items_ = more;
    }
    return items_[count++];
  }
  T& operator[](size_t index) { return items_[index]; }
  T* begin() { return items_; }
  T* end() { return items_ + count; }

  size_t count = 0;

 private:
  T* items_ = nullptr;
  size_t room_ = 0;
};

}  // namespace
