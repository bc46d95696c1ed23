// SPDX-License-Identifier: GPL-3.0-or-later
//
// Layered sum-product on 8-bit LLRs: twice the lanes of fixed_point.h, and fewer steps in each.
//
// With phi(x) = -log tanh(x / 2), which is its own inverse, a check tells each of its bits
//
//     phi(the sum of phi(|LLR|) over its channel and its other bits)
//
// The sums are saturating additions, so a bit that nothing is known about simply fills them. Both
// directions of phi are sums of tables of 16 bytes, which every vector unit looks up in one step.
// AVX-512 with VBMI looks up the sums themselves.
//
// A message below 1/16 is lost, and an LLR above 6 counts as sure. That costs little unless the
// channel is very weak. Every instruction set gives the same beliefs to the last bit.
#pragma once

#include "fec/aligned_floats.h"
#include "fec/raptor/lifted_graph.h"

namespace gr::rateless::fec::eight_bit {

using Llrs = std::vector<int8_t, CacheLineAllocator<int8_t>>;

/// The steps in an LLR of 1. Beliefs therefore reach 16. They are positive for 0.
constexpr float llr_scale = 8;

/// A narrower node does not fill the narrowest vector.
constexpr unsigned min_lifting = 16;

/// The checks that are updated at once.
constexpr unsigned bundle_checks = max_lifting;

/// Rows up to this degree have unrolled kernels, which need the rows of a bundle to share no node.
constexpr unsigned longest_short_row = 6;

/// What is believed of each input bit.
///
/// A node stays in the rotation of the last row that wrote it, and is stored twice in a row. A
/// spare node comes first, for the rows that a bundle lacks.
struct Beliefs {
    Beliefs(uint32_t nodes, unsigned z);

    /// Marks a bit as known to be zero. Call it before the first sweep.
    void pin_to_zero(uint32_t bit);

    /// The bit's LLR, positive for 1.
    float llr(uint32_t bit) const;

    size_t nodes() const { return rotations.size() - 1; }

    unsigned lifting;
    Llrs llrs;
    std::vector<uint8_t> rotations;
};

/// Rows of checks that have one degree, with the messages that they last sent.
///
/// Rows are bundled side by side, and all those of a bundle read the beliefs before any writes.
struct Checks {
    /// Makes room for so many more rows.
    void reserve(size_t more, uint32_t row_degree, unsigned lifting);

    /// Adds a row, with what the channel says of each check. Returns where that is in `channel`.
    size_t append(RowView row, const int8_t* parities, unsigned lifting);

    size_t rows = 0;
    uint32_t degree = 0;
    unsigned vacancies = 0;      ///< in the last bundle
    std::vector<uint32_t> edges; ///< by bundle, row and edge: where the node starts, plus the shift
    Llrs channel;
    Llrs messages; ///< by bundle, edge and check; `sweep` adds zeros for rows that have none
};

/// Turns the LLRs of fixed_point.h into what `append` takes. `count` is a multiple of 32.
void narrow(const int16_t* llrs, size_t count, int8_t* parities);

/// The other way.
void widen(const int8_t* parities, size_t count, int16_t* llrs);

/// Updates every row once, in order.
void sweep(Checks& checks, Beliefs& beliefs);

/// Writes what the input bits say of the parity of each check, laid out as `channel` is.
void predict(Checks& checks, const Beliefs& beliefs, int8_t* llrs);

/// About the mean of (P(0) - P(1))^2, which rises from 0 to 1 as decoding goes on.
float certainty(const Beliefs& beliefs);

/// Writes the likelier value of every bit.
void decide(const Beliefs& beliefs, std::vector<Word>& nodes);

} // namespace gr::rateless::fec::eight_bit
