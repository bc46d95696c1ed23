// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/packet_code.h"
#include "fec/raptor/sum_product.h"

namespace gr::rateless::fec {

/// An equation whose sum may be wrong. It has a size for each bit in `confidences`, or else the
/// one in `confidence`: the probability of being right less that of being wrong.
struct SoftEquation {
    Equation equation;
    float confidence;
    const float* confidences;
};

/// The hybrid decoder: peels the sure equations as erasures, and runs belief propagation on the
/// graph that remains.
///
/// The bit positions are separate codewords, so it takes them a stripe of 64 at a time, one to
/// each lane of the sum-product kernel.
class SoftSolver
{
public:
    static constexpr size_t stripe_bytes = max_lifting / 8;

    SoftSolver(const PacketCode& code, const std::vector<Equation>& sure,
               const std::vector<SoftEquation>& soft);

    /// Writes its best guess of one stripe of all nodes. Returns whether that looks like a
    /// codeword.
    bool solve(size_t stripe, PacketTable& nodes);

    uint64_t edge_updates() const { return edge_updates_; }

private:
    void load_channel(size_t stripe, size_t bytes);

    const PacketCode& code_;
    std::vector<bool> open_;
    std::vector<SoftEquation> remaining_;
    /// The nodes, with zeros for the open ones, and then what the open nodes of each remaining
    /// equation add up to.
    PacketTable peeled_;
    Checks checks_;
    uint64_t edge_updates_ = 0;
};

} // namespace gr::rateless::fec
