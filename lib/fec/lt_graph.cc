// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/lt_graph.h"

#include <algorithm>

namespace gr::rateless::fec {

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
    while ((uint64_t{1} << (2 * half_bits_)) < nodes)
        ++half_bits_;
}

std::vector<Row> LtGraph::rows(uint64_t first, size_t count) const
{
    uint64_t card = 0;
    for (unsigned level = 0; level < levels(); ++level)
        card += levels_[level].edges_before((first + levels() - 1 - level) / levels());

    std::vector<Row> result(count);
    uint64_t number = first;
    for (Row& row : result) {
        const uint32_t degree = levels_[number % levels()].degree(number / levels());
        row.reserve(degree);
        for (const uint64_t end = card + degree; card < end; ++card) {
            const uint32_t node = node_on_card(card);
            if (std::none_of(row.begin(), row.end(), [&](Edge e) { return e.node == node; }))
                row.push_back({node, shifts_.below(lifting_, card)});
        }
        ++number;
    }
    return result;
}

uint32_t LtGraph::node_on_card(uint64_t card) const
{
    if (input_degrees_ == InputDegrees::poisson)
        return decks_.below(nodes_, card);

    // A Feistel network permutes a power of four; repeating it until the result is a node
    // restricts that permutation to the nodes.
    constexpr uint64_t rounds = 4;
    const Random deck = decks_.fork(card / nodes_);
    const uint32_t half = 1u << half_bits_;
    auto node = static_cast<uint32_t>(card % nodes_);
    do {
        uint32_t left = node / half, right = node % half;
        for (uint64_t round = 0; round < rounds; ++round)
            left = std::exchange(right, left ^ deck.below(half, round * half + right));
        node = left * half + right;
    } while (node >= nodes_);
    return node;
}

} // namespace gr::rateless::fec
