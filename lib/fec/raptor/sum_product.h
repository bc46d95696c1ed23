// SPDX-License-Identifier: GPL-3.0-or-later
//
// Layered sum-product on a lifted graph: exact, yet with no exponential and no logarithm.
// fixed_point.h approximates it, in half the time.
//
// A bit's belief is kept as the ratio R = P(0) / P(1), and a check's message to it as the
// difference m = P(0) - P(1), which is the tanh of half an LLR. Updating a check then takes
//
//     a = R (1 - m),  b = 1 + m          the belief without this check is a / b
//     t = (a - b) / (a + b)              the same, as a difference
//     m' = channel * (product of the other edges' t)
//     R' = a (1 + m') / (b (1 - m'))
//
// for two divisions an edge. The products run forward and then backward along the row, so
// nothing is divided by t, which is exactly 0 for a bit that nothing is known about yet.
#pragma once

#include "fec/aligned_floats.h"
#include "fec/raptor/lifted_graph.h"

#include <algorithm>

namespace gr::rateless::fec {

/// The largest difference that a channel or a parity constraint may claim: an LLR of 14.6.
constexpr float max_difference = 1.0f - 0x1p-20f;

/// Beliefs stay within [1 / max_ratio, max_ratio]: an LLR of 69.
constexpr float max_ratio = 0x1p100f;

/// The widest vector that the kernels use, in floats.
constexpr unsigned max_lanes = 16;

/// What is believed of each input bit.
///
/// A node stays in the rotation of the last row that wrote it, and its first vector is repeated
/// after its end. So every store is aligned, and every rotation is one unaligned load.
struct Beliefs {
    Beliefs(uint32_t nodes, unsigned z)
        : lifting(z), ratios(nodes * stride(z), 1.0f), rotations(nodes, 0)
    {
    }

    static constexpr size_t stride(unsigned z) { return z + std::min(z, max_lanes); }

    /// Marks a bit as known to be zero. Call it before the first sweep.
    void pin_to_zero(uint32_t bit);

    /// The bit's LLR, positive for 1.
    float llr(uint32_t bit) const;

    size_t nodes() const { return rotations.size(); }

    unsigned lifting;
    AlignedFloats ratios;
    std::vector<uint32_t> rotations;
};

/// Rows of checks, with the messages that they last sent.
struct Checks {
    /// Adds a row. `differences` has P(0) - P(1) of the parity of each of its checks. Returns
    /// where those are in `channel`.
    size_t append(RowView row, const float* differences, unsigned lifting);

    void forget_messages() { messages = AlignedFloats(); }

    std::vector<uint32_t> degrees;
    std::vector<Edge> edges;
    AlignedFloats channel;
    AlignedFloats messages; ///< `sweep` adds zeros for rows that have none
    uint32_t max_degree = 0;
};

/// Updates every row once, in order.
void sweep(Checks& checks, Beliefs& beliefs);

/// Writes what the input bits say of the parity of each check, as LLRs that are positive for 1.
void predict(Checks& checks, const Beliefs& beliefs, float* llrs);

/// Writes the likelier value of every bit, and returns the mean of (P(0) - P(1))^2, which rises
/// from 0 to 1 as decoding goes on.
float decide(const Beliefs& beliefs, std::vector<Word>& nodes);

} // namespace gr::rateless::fec
