// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/random.h"
#include "fec/raptor/degree_sequence.h"
#include "fec/raptor/lifted_graph.h"

namespace gr::rateless::fec {

/// How LT rows pick their nodes.
enum class InputDegrees {
    regular, ///< dealt from shuffled decks, so that all nodes have nearly the same degree
    poisson, ///< independently and uniformly
};

/// The distributions, one for each bit level, that hold until each level has had `end` rows.
struct EarlyRows {
    uint64_t end;
    std::vector<DegreeDistribution> levels;
};

/// The endless sequence of LT rows. Row r belongs to bit level r mod (number of levels).
///
/// Nothing is stored per row: any row follows from its number, at a bounded cost.
class LtGraph
{
public:
    /// The rows follow `levels` once any `early` stages have ended.
    LtGraph(uint32_t nodes, unsigned lifting, const std::vector<DegreeDistribution>& levels,
            InputDegrees input_degrees, Random random, const std::vector<EarlyRows>& early);

    unsigned levels() const { return static_cast<unsigned>(levels_.size()); }

    Rows rows(uint64_t first, size_t count) const;

private:
    /// The edges on consecutive cards.
    std::vector<Edge> deal(uint64_t first_card, size_t cards) const;

    uint32_t nodes_;
    unsigned lifting_;
    std::vector<DegreeSequence> levels_;
    InputDegrees input_degrees_;
    Random decks_;
    Random shifts_;
};

} // namespace gr::rateless::fec
