// One community's matrix, in the form in which its product with a vector costs least.
// Every form adds a row's terms in the order of the columns, so the dense and the sparse one give the same bits
// unless negligible columns are left out.
#pragma once
#include "lanes.hpp"

namespace {

using Chunk = Lanes<1>;
using Vector = Table<Chunk>;
typedef float Singles __attribute__((vector_size(8 * WIDTH)));

INLINE double get(Vector v, int i) { return reinterpret_cast<const double *>(v.data)[i]; }
INLINE void put(Vector v, int i, double value) { reinterpret_cast<double *>(v.data)[i] = value; }

// Memory that is not cleared, and is taken only when it is needed.
template <class T> struct Buffer {
  T *data = nullptr;
  Index size = 0;
  Buffer() = default;
  Buffer(const Buffer &) = delete;
  ~Buffer() { delete[] data; }
  T *reserve(Index wanted) {
    if (wanted > size) delete[] data, data = nullptr, data = new T[size = wanted];
    return data;
  }
  INLINE T &operator[](Index position) const { return data[position]; }
};

struct Interactions {
  enum Form { DENSE, SINGLE, SPARSE } form = DENSE;
  const int n, chunks, single_chunks;
  Input source{};
  Index replicate = 0, links = 0;
  Buffer<Chunk> columns;
  Buffer<Singles> single_columns, single_sums;
  Buffer<double> values;
  Buffer<int> partners;
  Storage<Index> row_ends;
  Storage<int> active;
  Storage<Chunk> column_sizes;  // the largest magnitude in each; 1 in single precision

  explicit Interactions(int size)
      : n(size), chunks((n + WIDTH - 1) / WIDTH), single_chunks((n + 2 * WIDTH - 1) / (2 * WIDTH)), row_ends(n),
        active(n), column_sizes(chunks) {}

  INLINE double entry(int i, int j) const { return source(replicate, i, j); }

  // With `single`, a dense matrix is kept in single precision, which halves the memory that a product must read.
  void load(Input matrices, Index which, bool single) {
    source = matrices, replicate = which, links = 0;
    const Index most_sparse = n > 48 ? Index(n) * n / 12 : -1;
    for (int i = 0; i < n && links <= most_sparse; i++)
      for (int j = 0; j < n; j++) links += entry(i, j) != 0;
    form = links <= most_sparse ? SPARSE : single ? SINGLE : DENSE;
    for (int j = 0; j < n; j++) put(column_sizes, j, form == SINGLE);
    for (int i = 0; i < n && form != SINGLE; i++)
      for (int j = 0; j < n; j++) {
        double size = __builtin_fabs(entry(i, j));
        put(column_sizes, j, size > get(column_sizes, j) ? size : get(column_sizes, j));
      }
    if (form == SPARSE) return load_sparse();
    links = Index(n) * n;
    if (form == DENSE) return transpose(reinterpret_cast<double *>(columns.reserve(Index(n) * chunks)), chunks * WIDTH);
    single_sums.reserve(single_chunks);
    transpose(reinterpret_cast<float *>(single_columns.reserve(Index(n) * single_chunks)), single_chunks * 2 * WIDTH);
  }

  template <class T> void transpose(T *to, Index padded) const {
    for (int first = 0; first < n; first += 16)
      for (int j = 0; j < n; j++)
        for (int i = first; i < n && i < first + 16; i++) to[j * padded + i] = T(entry(i, j));
    for (int j = 0; j < n; j++)
      for (int i = n; i < padded; i++) to[j * padded + i] = 0;
  }

  void load_sparse() {
    values.reserve(links), partners.reserve(links);
    Index next = 0;
    for (int i = 0; i < n; row_ends[i++] = next)
      for (int j = 0; j < n; j++)
        if (entry(i, j) != 0) values[next] = entry(i, j), partners[next++] = j;
  }

  // Whether species j, at this weight, changes no rate by more than `negligible`.
  INLINE bool is_negligible(int j, double weight, double negligible) const {
    return __builtin_fabs(weight) * get(column_sizes, j) <= negligible;
  }

  // Lists the other species, by way of a bit for each, and returns their number.
  INLINE int list_active(Vector x, double negligible) const {
    int count = 0, *const list = active.data;
    for (int first = 0; first < chunks; first += 32 / WIDTH) {
      Integers found{}, bits;
      for (int lane = 0; lane < WIDTH; lane++) bits[lane] = 1 << lane;
      for (int c = first; c < chunks && c < first + 32 / WIDTH; c++, bits <<= WIDTH)
        found |= bits & ~(magnitude(x[c]) * column_sizes[c] <= negligible).part[0];
      std::uint64_t word = 0;
      for (int lane = 0; lane < WIDTH; lane++) word |= found[lane];
      if (n - first * WIDTH < 32) word &= (std::uint64_t(1) << (n - first * WIDTH)) - 1;
      for (; word; word &= word - 1) list[count++] = first * WIDTH + __builtin_ctzll(word);
    }
    return count;
  }

  // sums += A x, without the columns whose terms are all negligible.
  INLINE void add_product(Vector x, Vector sums, double negligible = 0) {
    if (form == SPARSE) return add_sparse(x, sums);
    if (form == SINGLE) return add_single(x, sums);
    int count = list_active(x, negligible), c = 0;
    if (chunks > 64) return add_columns<Doubles, double>(columns[0].part, chunks, x, count, sums[0].part);
    for (; c + 12 <= chunks; c += 12) add_in_registers<12>(x, count, sums, c);
    for (; c + 6 <= chunks; c += 6) add_in_registers<6>(x, count, sums, c);
    for (; c + 3 <= chunks; c += 3) add_in_registers<3>(x, count, sums, c);
    if (c + 2 == chunks) add_in_registers<2>(x, count, sums, c);
    if (c + 1 == chunks) add_in_registers<1>(x, count, sums, c);
  }

  template <int K> INLINE void add_in_registers(Vector x, int count, Vector sums, int first) const {
    Chunk held[K];
    _Pragma("GCC unroll 12") for (int r = 0; r < K; r++) held[r] = sums[first + r];
    for (int at = 0; at < count; at++) {
      const Chunk weight = get(x, active[at]), *column = &columns[active[at] * chunks + first];
      _Pragma("GCC unroll 12") for (int r = 0; r < K; r++) held[r] += column[r] * weight;
    }
    _Pragma("GCC unroll 12") for (int r = 0; r < K; r++) sums[first + r] = held[r];
  }

  // Streams through the columns of the species that are there, a few at a time.
  template <class Register, class Scalar>
  INLINE void add_columns(const Register *matrix, int length, Vector x, int count, Register *sums) const {
    constexpr int K = 8;
    for (int first = 0; first < count; first += K) {
      const Register *column[K];
      Scalar weight[K];
      for (int r = 0; r < K; r++) {
        int j = active[first + r < count ? first + r : first];
        column[r] = matrix + Index(j) * length, weight[r] = first + r < count ? Scalar(get(x, j)) : 0;
      }
      for (int c = 0; c < length; c++) {
        Register sum = sums[c];
        _Pragma("GCC unroll 8") for (int r = 0; r < K; r++) sum += column[r][c] * weight[r];
        sums[c] = sum;
      }
    }
  }

  // A species below the precision of the commonest is left out.
  void add_single(Vector x, Vector sums) {
    Chunk largest = 0;
    for (int c = 0; c < chunks; c++) largest = larger(magnitude(x[c]), largest);
    for (int c = 0; c < single_chunks; c++) single_sums[c] = Singles{};
    int count = list_active(x, 1e-7 * largest_lane(largest));
    add_columns<Singles, float>(single_columns.data, single_chunks, x, count, single_sums.data);
    const float *found = reinterpret_cast<const float *>(single_sums.data);
    for (int i = 0; i < n; i++) put(sums, i, get(sums, i) + found[i]);
  }

  void add_sparse(Vector x, Vector sums) const {
    Index next = 0;
    for (int i = 0; i < n; i++) {
      double sum = get(sums, i);
      for (; next < row_ends[i]; next++) sum += values[next] * get(x, partners[next]);
      put(sums, i, sum);
    }
  }
};

}  // namespace
