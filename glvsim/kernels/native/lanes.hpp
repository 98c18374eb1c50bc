// Arithmetic on many replicates at once, one in each SIMD lane.
//
// This code is compiled once per instruction set. It all has internal linkage and uses no standard
// containers: the linker keeps one copy of a shared template, which could be the AVX-512 one.
#pragma once
#include <cstdint>
#include <cstring>
#include <new>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "kernels.hpp"

#ifdef __SANITIZE_ADDRESS__  // with every check inlined, the stepper would take many minutes to compile
#define INLINE inline
#else
#define INLINE inline __attribute__((always_inline))
#endif
#define EACH_REGISTER _Pragma("GCC unroll 4") for (int r = 0; r < K; r++)

namespace {

typedef double Doubles __attribute__((vector_size(8 * WIDTH)));
typedef std::int64_t Integers __attribute__((vector_size(8 * WIDTH)));
typedef float Singles __attribute__((vector_size(8 * WIDTH)));
typedef std::int32_t ShortIntegers __attribute__((vector_size(8 * WIDTH)));

// The register for each kind of number, and the integers of the same size, in which a comparison answers.
template <class Scalar> struct Registers;
template <> struct Registers<double> { using Own = Doubles; using Whole = std::int64_t; };
template <> struct Registers<std::int64_t> { using Own = Integers; using Whole = std::int64_t; };
template <> struct Registers<float> { using Own = Singles; using Whole = std::int32_t; };
template <> struct Registers<std::int32_t> { using Own = ShortIntegers; using Whole = std::int32_t; };

// Both give b where either is NaN. The compiler would spend two instructions on each.
#if WIDTH == 8
INLINE Doubles larger_of(Doubles a, Doubles b) { return _mm512_maskz_max_pd(0xff, a, b); }
INLINE Doubles smaller_of(Doubles a, Doubles b) { return _mm512_maskz_min_pd(0xff, a, b); }
INLINE Singles larger_of(Singles a, Singles b) { return _mm512_maskz_max_ps(0xffff, a, b); }
INLINE Singles smaller_of(Singles a, Singles b) { return _mm512_maskz_min_ps(0xffff, a, b); }
#elif WIDTH == 4
INLINE Doubles larger_of(Doubles a, Doubles b) { return _mm256_max_pd(a, b); }
INLINE Doubles smaller_of(Doubles a, Doubles b) { return _mm256_min_pd(a, b); }
INLINE Singles larger_of(Singles a, Singles b) { return _mm256_max_ps(a, b); }
INLINE Singles smaller_of(Singles a, Singles b) { return _mm256_min_ps(a, b); }
#else
template <class Register> INLINE Register larger_of(Register a, Register b) { return a > b ? a : b; }
template <class Register> INLINE Register smaller_of(Register a, Register b) { return a < b ? a : b; }
#endif

constexpr double not_a_number = __builtin_nan("");
constexpr double negligible = 0x1p-960;  // a square below this has no safe reciprocal

// K registers side by side. With small matrices each step waits on a square root and a division,
// and independent registers fill that wait.
template <class Scalar, int K> struct Pack {
  using Register = typename Registers<Scalar>::Own;
  using Bits = Pack<typename Registers<Scalar>::Whole, K>;
  using BitRegister = typename Registers<typename Registers<Scalar>::Whole>::Own;
  static constexpr int width = K * sizeof(Register) / sizeof(Scalar);
  Register part[K];

  Pack() = default;
  INLINE Pack(Scalar value) { EACH_REGISTER part[r] = value - Register{}; }

  Scalar operator[](int lane) const {
    Scalar value;
    std::memcpy(&value, reinterpret_cast<const char *>(part) + lane * sizeof value, sizeof value);
    return value;
  }
  void set(int lane, Scalar value) {
    std::memcpy(reinterpret_cast<char *>(part) + lane * sizeof value, &value, sizeof value);
  }

#define OPERATOR(Result, Cast, op)                          \
  friend INLINE Result operator op(Pack a, Pack b) {        \
    Result c;                                               \
    EACH_REGISTER c.part[r] = Cast(a.part[r] op b.part[r]); \
    return c;                                               \
  }
  OPERATOR(Pack, Register, +) OPERATOR(Pack, Register, -) OPERATOR(Pack, Register, *)
  OPERATOR(Pack, Register, /) OPERATOR(Pack, Register, &) OPERATOR(Pack, Register, |)
  OPERATOR(Bits, BitRegister, <) OPERATOR(Bits, BitRegister, <=) OPERATOR(Bits, BitRegister, >)
  OPERATOR(Bits, BitRegister, >=) OPERATOR(Bits, BitRegister, ==) OPERATOR(Bits, BitRegister, !=)
#undef OPERATOR
  INLINE Pack operator-() const { return Pack(0) - *this; }
  INLINE Pack operator~() const {
    Pack c;
    EACH_REGISTER c.part[r] = ~part[r];
    return c;
  }
  INLINE void operator+=(Pack b) { *this = *this + b; }
  INLINE void operator-=(Pack b) { *this = *this - b; }
  INLINE void operator*=(Pack b) { *this = *this * b; }
  INLINE void operator&=(Pack b) { *this = *this & b; }
  INLINE void operator|=(Pack b) { *this = *this | b; }

  friend INLINE Pack where(Bits mask, Pack yes, Pack no) {
    EACH_REGISTER yes.part[r] = mask.part[r] ? yes.part[r] : no.part[r];
    return yes;
  }
  friend INLINE Pack larger(Pack a, Pack b) {
    EACH_REGISTER a.part[r] = larger_of(a.part[r], b.part[r]);
    return a;
  }
  friend INLINE Pack smaller(Pack a, Pack b) {
    EACH_REGISTER a.part[r] = smaller_of(a.part[r], b.part[r]);
    return a;
  }
};

template <int K> using Lanes = Pack<double, K>;
template <int K> using Mask = Pack<std::int64_t, K>;

template <int K> INLINE Lanes<K> keep_bits(Lanes<K> x, std::int64_t bits) {
  EACH_REGISTER x.part[r] = Doubles(Integers(x.part[r]) & bits);
  return x;
}
template <int K> INLINE Lanes<K> magnitude(Lanes<K> x) { return keep_bits(x, INT64_MAX); }
template <int K> INLINE Pack<float, K> magnitude(Pack<float, K> x) {
  EACH_REGISTER x.part[r] = Singles(ShortIntegers(x.part[r]) & INT32_MAX);
  return x;
}
template <int K> INLINE Lanes<K> power_of_two_below(Lanes<K> x) { return keep_bits(x, 0x7ffLL << 52); }

// By comparison, not by sign bit: the sign of a zero can depend on a lane's neighbours.
template <int K> INLINE Lanes<K> with_sign_of(Lanes<K> x, Lanes<K> sign) { return where(sign < 0, -x, x); }

template <int K> INLINE Lanes<K> root(Lanes<K> x) {
#if WIDTH == 8
  EACH_REGISTER x.part[r] = _mm512_maskz_sqrt_pd(0xff, x.part[r]);
#elif WIDTH == 4
  EACH_REGISTER x.part[r] = _mm256_sqrt_pd(x.part[r]);
#else
  EACH_REGISTER x.part[r] = Doubles{__builtin_sqrt(x.part[r][0]), __builtin_sqrt(x.part[r][1])};
#endif
  return x;
}

// Folds a register in half until one number is left.
template <class Scalar, int BYTES> INLINE Scalar largest_among(const void *numbers) {
  if constexpr (BYTES == sizeof(Scalar)) {
    return *static_cast<const Scalar *>(numbers);
  } else {
    typedef Scalar Half __attribute__((vector_size(BYTES / 2)));
    const Half *halves = static_cast<const Half *>(numbers);
    const Half folded = halves[0] > halves[1] ? halves[0] : halves[1];
    return largest_among<Scalar, BYTES / 2>(&folded);
  }
}

// No lane may be NaN.
template <class Scalar, int K> INLINE Scalar largest_lane(Pack<Scalar, K> x) {
  auto folded = x.part[0];
  for (int r = 1; r < K; r++) folded = larger_of(x.part[r], folded);
  return largest_among<Scalar, sizeof folded>(&folded);
}

template <class Whole, int K> INLINE bool any(Pack<Whole, K> mask) {
  Integers folded{};
  EACH_REGISTER folded |= Integers(mask.part[r]);
#if WIDTH == 8
  return _mm512_test_epi64_mask(__m512i(folded), __m512i(folded));
#elif WIDTH == 4
  return !_mm256_testz_si256(__m256i(folded), __m256i(folded));
#else
  return folded[0] | folded[1];
#endif
}

// A borrowed matrix or vector of packs. Passed by value, so that its fields stay in registers.
template <class T> struct Table {
  T *data;
  Index columns;
  INLINE T &operator()(Index row, Index column) const { return data[row * columns + column]; }
  INLINE T &operator[](Index position) const { return data[position]; }
};

// Owns a table's memory, which starts as zeros.
template <class T> struct Storage : Table<T> {
  explicit Storage(Index rows, Index columns = 1) : Table<T>{new T[rows * columns](), columns} {}
  Storage(const Storage &) = delete;
  ~Storage() { delete[] this->data; }
};

// Lanes past the end of the batch repeat its last replicate, and are not stored.
template <int K> void load(Input from, Index first, int rows, int columns, Table<Lanes<K>> to) {
  if (from.replicate_stride == 1 && first + Lanes<K>::width <= from.count) {
    for (int i = 0; i < rows; i++)
      for (int j = 0; j < columns; j++) {
        const double *entries = &from(first, i, j);
        std::memcpy(to(i, j).part, entries, sizeof(Lanes<K>));
        // Each entry is a stream of its own, and they are too many for the hardware's prefetcher.
        if (first + 2 * Lanes<K>::width < from.count)
          EACH_REGISTER __builtin_prefetch(entries + (K + r + 1) * WIDTH - 1, 0, 2);
      }
    return;
  }
  const bool more_follow = first + 2 * Lanes<K>::width <= from.count && rows * columns > 64;
  const double *starts[Lanes<K>::width];
  for (int lane = 0; lane < Lanes<K>::width; lane++)
    starts[lane] = &from(first + lane < from.count ? first + lane : from.count - 1);
  for (int i = 0; i < rows; i++)
    for (int j = 0; j < columns; j++) {
      Index offset = i * from.row_stride + j * from.column_stride;
      if (more_follow && (i * columns + j) % 8 == 0)
        for (const double *start : starts) __builtin_prefetch(start + offset + Lanes<K>::width * from.replicate_stride, 0, 2);
      EACH_REGISTER {
        Doubles entries{};
        for (int lane = 0; lane < WIDTH; lane++) entries[lane] = starts[r * WIDTH + lane][offset];
        to(i, j).part[r] = entries;
      }
    }
}

template <int K> INLINE void store(Lanes<K> value, Output to, Index first, int row, int column = 0) {
  value += 0;  // turns -0 into 0
  if (to.replicate_stride == 1 && first + value.width <= to.count)
    std::memcpy(&to(first, row, column), value.part, sizeof value);
  else
    for (int lane = 0; lane < value.width && first + lane < to.count; lane++)
      to(first + lane, row, column) = value[lane];
}

}  // namespace
