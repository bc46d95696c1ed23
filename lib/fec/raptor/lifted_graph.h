// SPDX-License-Identifier: GPL-3.0-or-later
//
// The vocabulary of cyclically lifted graphs. A node stands for Z bits and a row for Z parity
// checks, Z being the lifting. An edge joins check i of its row to bit (i + shift) mod Z of its
// node. One row is therefore Z independent checks on contiguous memory, which is what SIMD needs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <vector>

namespace gr::rateless::fec {

/// The Z bits of a node or of a row, bit i in position i.
using Word = uint64_t;

constexpr unsigned max_lifting = 64;

struct Edge {
    uint32_t node;
    uint32_t shift;
};

/// No node appears twice in a row.
using Row = std::vector<Edge>;

/// A row whose edges are stored elsewhere.
class RowView
{
public:
    RowView(const Edge* edges, size_t degree) : edges_(edges), degree_(degree) {}
    RowView(const Row& row) : RowView(row.data(), row.size()) {}

    const Edge* begin() const { return edges_; }
    const Edge* end() const { return edges_ + degree_; }
    size_t size() const { return degree_; }
    Edge operator[](size_t e) const { return edges_[e]; }

private:
    const Edge* edges_;
    size_t degree_;
};

/// Many rows, one after another in memory.
struct Rows {
    size_t size() const { return starts.size() - 1; }
    RowView operator[](size_t n) const
    {
        return {edges.data() + starts[n], starts[n + 1] - starts[n]};
    }

    Rows part(size_t first, size_t count) const
    {
        Rows rows{{edges.data() + starts[first], edges.data() + starts[first + count]},
                  {&starts[first], &starts[first + count] + 1}};
        for (size_t& start : rows.starts)
            start -= starts[first];
        return rows;
    }

    std::vector<Edge> edges;
    std::vector<size_t> starts; ///< of each row, and then the end of the last
};

/// Bit i of the result is bit (i + shift) mod Z of the word.
inline Word rotate(Word word, unsigned shift, unsigned lifting)
{
    const Word wrapped = word << ((lifting - shift) % max_lifting);
    return (word >> shift | wrapped) & ~Word{0} >> (max_lifting - lifting);
}

/// The Z parities of a row.
inline Word parity(RowView row, const std::vector<Word>& nodes, unsigned lifting)
{
    Word sum = 0;
    for (const Edge& edge : row)
        sum ^= rotate(nodes[edge.node], edge.shift, lifting);
    return sum;
}

/// Calls `kernel` with the lifting as a compile-time constant.
template <unsigned Z = max_lifting, unsigned Least = 1, typename Kernel>
auto with_lifting(unsigned lifting, Kernel kernel)
{
    if constexpr (Z > Least)
        if (lifting != Z)
            return with_lifting<Z / 2, Least>(lifting, kernel);
    return kernel(std::integral_constant<unsigned, Z>());
}

} // namespace gr::rateless::fec
