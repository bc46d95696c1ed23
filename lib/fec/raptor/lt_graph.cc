// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/lt_graph.h"

#include "fec/raptor/deck.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::rateless::fec {
namespace {

/// Copies the first edge to each node, and returns the end of the copy. It may overlap the row.
Edge* copy_without_repeats(RowView row, Edge* copy)
{
    Edge* end = copy;
    for (const Edge edge : row)
        if (std::none_of(copy, end, [&](Edge other) { return other.node == edge.node; }))
            *end++ = edge;
    return end;
}

} // namespace

LtGraph::LtGraph(uint32_t nodes, unsigned lifting, const std::vector<DegreeDistribution>& levels,
                 InputDegrees input_degrees, Random random, const std::vector<EarlyRows>& early)
    : nodes_(nodes), lifting_(lifting), input_degrees_(input_degrees), decks_(random.fork(0)),
      shifts_(random.fork(1))
{
    for (size_t level = 0; level < levels.size(); ++level) {
        std::vector<DegreeStage> stages;
        uint64_t first_row = 0;
        for (const EarlyRows& stage : early)
            stages.push_back({std::exchange(first_row, stage.end), stage.levels.at(level)});
        stages.push_back({first_row, levels[level]});
        levels_.emplace_back(stages, nodes / 2);
    }
}

Rows LtGraph::rows(uint64_t first, size_t count) const
{
    uint64_t card = 0;
    for (unsigned level = 0; level < levels(); ++level)
        card += levels_[level].edges_before((first + levels() - 1 - level) / levels());

    std::vector<uint32_t> degrees(count);
    for (size_t n = 0; n < std::min<size_t>(count, levels()); ++n)
        levels_[(first + n) % levels()].write((first + n) / levels(), &degrees[n], count - n,
                                              levels());
    Rows rows{deal(card, std::accumulate(degrees.begin(), degrees.end(), size_t{0})),
              std::vector<size_t>(count + 1)};

    Edge* const edges = rows.edges.data();
    size_t dealt = 0, kept = 0;
    auto left_in_deck = static_cast<uint32_t>(nodes_ - card % nodes_);
    for (size_t n = 0; n < count; ++n) {
        const uint32_t degree = degrees[n];
        // Only a row that spans two decks can be dealt a node twice.
        const bool may_repeat = input_degrees_ == InputDegrees::poisson || degree > left_in_deck;
        left_in_deck += (degree > left_in_deck) * nodes_ - degree;
        if (may_repeat)
            kept = copy_without_repeats({edges + dealt, degree}, edges + kept) - edges;
        else if (kept != dealt)
            kept = std::copy(edges + dealt, edges + dealt + degree, edges + kept) - edges;
        else
            kept += degree;
        dealt += degree;
        rows.starts[n + 1] = kept;
    }
    rows.edges.resize(kept);
    return rows;
}

std::vector<Edge> LtGraph::deal(uint64_t first_card, size_t cards) const
{
    std::vector<uint32_t> nodes(cards);
    if (input_degrees_ == InputDegrees::poisson) {
        for (size_t i = 0; i < cards; ++i)
            nodes[i] = decks_.below(nodes_, first_card + i);
    } else {
        for (size_t i = 0, count = 0; i < cards; i += count) {
            const auto place = static_cast<uint32_t>((first_card + i) % nodes_);
            count = std::min<size_t>(cards - i, nodes_ - place);
            read_deck(nodes_, decks_.fork((first_card + i) / nodes_), place, count, &nodes[i]);
        }
    }

    std::vector<Edge> edges(cards);
    const Random shifts = shifts_;
    for (size_t i = 0, lifting = lifting_; i < cards; ++i)
        edges[i] = {nodes[i], lifting == 1 ? 0 : shifts.below(lifting, first_card + i)};
    return edges;
}

} // namespace gr::rateless::fec
