// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/peeling.h"

#include <algorithm>
#include <numeric>
#include <queue>

namespace gr::rateless::fec {
namespace {

/// Groups of nodes that equations with two unknowns link, as a disjoint-set forest. Once any node
/// of a group is known, peeling reaches all the others.
class Groups
{
public:
    explicit Groups(uint32_t nodes) : parents_(nodes), sizes_(nodes, 1)
    {
        std::iota(parents_.begin(), parents_.end(), 0);
    }

    void link(uint32_t a, uint32_t b)
    {
        a = root(a), b = root(b);
        if (a == b)
            return;
        if (sizes_[a] < sizes_[b])
            std::swap(a, b);
        parents_[b] = a;
        sizes_[a] += sizes_[b];
        by_size_.push(uint64_t{sizes_[a]} << 32 | a);
    }

    bool empty() const { return by_size_.empty(); }

    /// A node of the largest group, which may have been reached since it was linked.
    uint32_t pop_largest()
    {
        const auto node = static_cast<uint32_t>(by_size_.top());
        by_size_.pop();
        return node;
    }

private:
    uint32_t root(uint32_t node)
    {
        while (parents_[node] != node)
            node = parents_[node] = parents_[parents_[node]];
        return node;
    }

    std::vector<uint32_t> parents_, sizes_;
    std::priority_queue<uint64_t> by_size_;
};

/// Equations that wait for their turn. Each comes at most once.
class Queue
{
public:
    explicit Queue(size_t equations) : items_(equations + 1) {}

    /// It has no branch, since that would often be mispredicted.
    void push_if(bool condition, uint32_t equation)
    {
        items_[end_] = equation;
        end_ += condition;
    }

    bool empty() const { return begin_ == end_; }
    uint32_t pop() { return items_[begin_++]; }

private:
    std::vector<uint32_t> items_;
    size_t begin_ = 0, end_ = 0;
};

class Peeler
{
public:
    Peeler(const std::vector<Equation>& equations, uint32_t nodes)
        : equations_(equations), first_(nodes + 2, 0), unknowns_(equations.size()),
          open_(nodes, true), singles_(equations.size()), pairs_(equations.size()), groups_(nodes)
    {
        for (const Equation& equation : equations)
            for (const Edge& edge : equation)
                ++first_[edge.node + 2];
        std::partial_sum(first_.begin(), first_.end(), first_.begin());
        members_.resize(first_.back());
        for (uint32_t e = 0; e < equations.size(); ++e) {
            Unknowns unknowns{static_cast<uint32_t>(equations[e].size()), 0};
            for (const Edge& edge : equations[e]) {
                members_[first_[edge.node + 1]++] = e;
                unknowns.nodes ^= edge.node;
            }
            update(e, unknowns);
        }
    }

    Peeling run(size_t max_inactive)
    {
        Peeling result;
        result.steps.reserve(open_.size());
        std::vector<bool> used(equations_.size());
        while (result.steps.size() + result.inactive.size() < open_.size()) {
            if (singles_.empty()) {
                if (result.inactive.size() == max_inactive)
                    break;
                close(result.inactive.emplace_back(most_promising()));
            } else if (const uint32_t e = singles_.pop(); unknowns_[e].count == 1) {
                result.steps.push_back({e, unknowns_[e].nodes});
                used[e] = true;
                close(unknowns_[e].nodes);
            }
        }
        for (uint32_t e = 0; e < equations_.size(); ++e)
            if (!used[e])
                result.unused.push_back(e);
        return result;
    }

private:
    /// An equation's open nodes.
    struct Unknowns {
        uint32_t count;
        uint32_t nodes; ///< the exclusive or of their numbers, which names the last one left
    };

    void update(uint32_t e, Unknowns unknowns)
    {
        unknowns_[e] = unknowns;
        singles_.push_if(unknowns.count == 1, e);
        pairs_.push_if(unknowns.count == 2, e);
    }

    void close(uint32_t node)
    {
        open_[node] = false;
        for (uint32_t i = first_[node], end = first_[node + 1]; i < end; ++i) {
            const uint32_t e = members_[i];
            update(e, {unknowns_[e].count - 1, unknowns_[e].nodes ^ node});
        }
    }

    /// A node of the largest group, as in RaptorQ (RFC 6330), or else of the equation that has the
    /// fewest unknowns.
    uint32_t most_promising()
    {
        while (!pairs_.empty())
            if (const uint32_t e = pairs_.pop(); unknowns_[e].count == 2) {
                const uint32_t node = open_node_of(e);
                groups_.link(node, unknowns_[e].nodes ^ node);
            }
        while (!groups_.empty())
            if (const uint32_t node = groups_.pop_largest(); open_[node])
                return node;

        // A count of 0 wraps round, and so comes last.
        const auto fewer = [](Unknowns a, Unknowns b) { return a.count - 1 < b.count - 1; };
        const auto fewest = std::min_element(unknowns_.begin(), unknowns_.end(), fewer);
        if (fewest != unknowns_.end() && fewest->count > 0)
            return open_node_of(static_cast<uint32_t>(fewest - unknowns_.begin()));
        return static_cast<uint32_t>(std::find(open_.begin(), open_.end(), true) - open_.begin());
    }

    uint32_t open_node_of(uint32_t e) const
    {
        const auto is_open = [&](Edge edge) { return open_[edge.node]; };
        return std::find_if(equations_[e].begin(), equations_[e].end(), is_open)->node;
    }

    const std::vector<Equation>& equations_;
    std::vector<uint32_t> first_, members_; ///< for each node, the equations that it is in
    std::vector<Unknowns> unknowns_;
    std::vector<bool> open_;
    Queue singles_, pairs_; ///< equations that have come down to one unknown, and to two
    Groups groups_;
};

} // namespace

Peeling peel(const std::vector<Equation>& equations, uint32_t nodes, size_t max_inactive)
{
    return Peeler(equations, nodes).run(max_inactive);
}

} // namespace gr::rateless::fec
