// Turns random numbers into sparse matrices.
#pragma once
#include "lanes.hpp"

namespace {

// Each replicate's key of this rank, counted from 0, by bisection. Keys are multiples of 2^-53 below 1.
template <int K> void ranked_keys(Input all_keys, int cells, int rank, Output found) {
  using L = Lanes<K>;
  Storage<L> keys(cells);
  for (Index first = 0; first < all_keys.count; first += L::width) {
    load<K>(all_keys, first, cells, 1, keys);
    L low = 0, width = 1;
    Mask<K> searching = -(rank > 0);
    for (int halving = 0; halving < 53 && any(searching); halving++) {
      L middle = low + (width = width * 0.5);
      Mask<K> below = 0;
      for (int i = 0; i < cells; i++) below -= keys[i] < middle;
      low = where(searching & (below <= rank), middle, low), searching &= below != rank;
    }
    L least = 1;
    for (int i = 0; i < cells; i++) least = smaller(where(keys[i] < low, L(1), keys[i]), least);
    store(least, found, first, 0);
  }
}

// Deals out the values to the cells that are linked, in order. One spare value follows the last.
void place_links(const bool *linked, const double *values, int n, Output matrices) {
  for (Index replicate = 0; replicate < matrices.count; replicate++)
    for (int i = 0; i < n; i++)
      for (int j = 0; j < n; j++) {
        std::int64_t bits;  // a mask, since a branch would be mispredicted half the time
        std::memcpy(&bits, values, sizeof bits);
        bits &= -std::int64_t(*linked), values += *linked++;
        std::memcpy(&matrices(replicate, i, j), &bits, sizeof bits);
      }
}

}  // namespace
