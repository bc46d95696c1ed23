// SPDX-License-Identifier: GPL-3.0-or-later
//
// Layered sum-product on 16-bit LLRs: twice the lanes of sum_product.h, and no division.
//
// What two bits with LLRs of sizes a and b say about their sum has the size
//
//     min(a, b) - f(|a - b|) + f(a + b),    f(x) = log(1 + exp(-x))
//
// Min-sum drops f, and so overrates the weak messages that a Raptor code lives on. Here
//
//     f(x) = (T / 8) max(0, 1 - x / T)^4,   T = 5.4
//
// which is within 0.025 of it and has its slope at 0, so that weak messages come out in the right
// proportion and an LLR of 0 stays 0. It takes a saturating subtraction and two squarings.
//
// A row of degree d takes 3 d - 4 such steps. From degree 4 on, only the weakest edge, which gains
// most, is told the others' combination. The rest are all told the combination of every edge,
// which errs on the weak side and takes d steps. This rule is known as A-min*.
//
// All is integer arithmetic, and every instruction set gives the same beliefs to the last bit.
#pragma once

#include "fec/aligned_floats.h"
#include "fec/raptor/lifted_graph.h"

#include <algorithm>

namespace gr::rateless::fec::fixed {

using Llrs = std::vector<int16_t, CacheLineAllocator<int16_t>>;

/// The steps in an LLR of 1. Beliefs therefore reach 86. They are positive for 0.
constexpr float llr_scale = 2048 / 5.4f;

/// The most that a channel or a parity constraint may claim, as in sum_product.h.
constexpr float max_channel_llr = 14.6f;

/// The widest vector that the kernels use.
constexpr unsigned max_lanes = 32;

/// The checks that are updated at once.
constexpr unsigned bundle_checks = max_lifting;

/// What is believed of each input bit, laid out as in sum_product.h. A single bit needs no repeat.
struct Beliefs {
    Beliefs(uint32_t nodes, unsigned z);

    static constexpr size_t stride(unsigned z) { return z == 1 ? 1 : z + std::min(z, max_lanes); }

    /// Marks a bit as known to be zero. Call it before the first sweep.
    void pin_to_zero(uint32_t bit);

    /// The bit's LLR, positive for 1.
    float llr(uint32_t bit) const;

    size_t nodes() const { return rotations.size(); }

    unsigned lifting;
    Llrs llrs;
    std::vector<uint32_t> rotations;
};

/// Rows of checks that have one degree, with the messages that they last sent.
///
/// Rows are bundled side by side, and all those of a bundle read the beliefs before any writes.
struct Checks {
    /// Adds a row, with what the channel says of each check. Returns where that is in `channel`.
    size_t append(RowView row, const int16_t* parities, unsigned lifting);

    size_t rows = 0;
    uint32_t degree = 0;
    std::vector<Edge> edges; ///< by bundle, edge and row
    Llrs channel;
    Llrs messages; ///< by bundle, edge and check; `sweep` adds zeros for rows that have none
};

/// Updates every row once, in order.
void sweep(Checks& checks, Beliefs& beliefs);

/// Writes what the input bits say of the parity of each check, laid out as `channel` is.
void predict(Checks& checks, const Beliefs& beliefs, int16_t* llrs);

/// About the mean of (P(0) - P(1))^2, which rises from 0 to 1 as decoding goes on.
float certainty(const Beliefs& beliefs);

/// Writes the likelier value of every bit.
void decide(const Beliefs& beliefs, std::vector<Word>& nodes);

} // namespace gr::rateless::fec::fixed
