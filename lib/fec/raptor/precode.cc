// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/precode.h"

#include "fec/raptor/draw_stream.h"

#include <algorithm>
#include <bitset>
#include <memory_resource>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <string>
#include <unordered_set>

namespace gr::rateless::fec {
namespace {

constexpr unsigned max_variable_degree = 16;
constexpr unsigned tries_per_edge = 64;

/// The mean of degree^power, times total_weight.
uint64_t moment(const DegreeDistribution& distribution, unsigned power)
{
    uint64_t sum = 0;
    for (const auto& [degree, weight] : distribution)
        sum += uint64_t{weight} * degree * (power == 2 ? degree : 1);
    return sum;
}

/// The rows that the degrees ask for. A short block gets more, so that on average at most two
/// nodes share a pair of rows and a relative shift.
uint32_t count_rows(uint64_t source_nodes, unsigned lifting, const PrecodeDegrees& degrees)
{
    const uint64_t dv = moment(degrees.variables, 1), dc = moment(degrees.checks, 1);
    const uint64_t pairs = moment(degrees.variables, 2) - dv;
    uint64_t rows = degrees.variables.back().first;
    if (rows > max_variable_degree || dc < dv + total_weight)
        throw std::invalid_argument("a precode's variable degrees go up to " +
                                    std::to_string(max_variable_degree) +
                                    ", and its mean check degree is at least 1 above their mean");
    rows = std::max(rows, (source_nodes * dv + dc - dv - 1) / (dc - dv));
    while (2 * rows * (rows - 1) * lifting <
           ((source_nodes + rows) * pairs + total_weight - 1) / total_weight)
        ++rows;
    return static_cast<uint32_t>(rows);
}

/// A set of numbers below a limit: a bitmap, which is several times as fast, unless that is huge.
class KeySet
{
public:
    explicit KeySet(uint64_t limit) : bitmap_(limit <= max_bitmap ? limit / 64 + 1 : 0) {}

    bool contains(uint64_t key) const
    {
        return bitmap_.empty() ? keys_.count(key) : bitmap_[key / 64] >> key % 64 & 1;
    }

    /// Returns whether it is new.
    bool insert(uint64_t key)
    {
        if (bitmap_.empty())
            return keys_.insert(key).second;
        const bool is_new = !contains(key);
        bitmap_[key / 64] |= Word{1} << key % 64;
        return is_new;
    }

private:
    static constexpr uint64_t max_bitmap = 1 << 26;

    std::vector<Word> bitmap_;
    std::pmr::monotonic_buffer_resource arena_;
    std::pmr::unordered_set<uint64_t> keys_{&arena_};
};

/// Adds one node after another to the rows.
class Builder
{
public:
    Builder(std::vector<Row>& rows, const DegreeSequence& checks, unsigned lifting, Random random)
        : rows_(rows), states_(rows.size()), lifting_(lifting), random_(random),
          pairs_(uint64_t{lifting} * rows.size() * rows.size())
    {
        const auto count = static_cast<uint32_t>(rows.size());
        std::vector<uint32_t> targets(count);
        checks.write(0, targets.data(), count, 1);
        uint32_t divisor = 0;
        for (const uint32_t target : targets)
            divisor = std::gcd(divisor, target);
        for (uint32_t row = 0; row < count; ++row) {
            RowState& state = states_[row];
            state.first_ticket = static_cast<uint32_t>(ticket_rows_.size());
            state.tickets = targets[row] / divisor;
            state.open_pairs = lifting * (count - 1);
            ticket_rows_.insert(ticket_rows_.end(), state.tickets, row);
            rows[row].reserve(targets[row] + 4);
        }
    }

    void add_source(uint32_t node, unsigned degree)
    {
        Column column;
        complete(column, node, degree, 0);
    }

    void add_parity(uint32_t node, unsigned degree, uint32_t row)
    {
        Column column;
        join(column, node, {row, 0});
        complete(column, node, std::min<size_t>(degree, rows_.size() - row), row + 1);
    }

private:
    struct Socket {
        uint32_t row;
        uint32_t shift;
    };

    /// The edges of the node that is being added.
    struct Column {
        const Socket* begin() const { return sockets; }
        const Socket* end() const { return sockets + size; }

        Socket sockets[max_variable_degree];
        size_t size = 0;
        bool has_full_row = false; ///< one whose pairs are all joined
    };

    struct RowState {
        uint32_t first_ticket;
        uint32_t tickets;    ///< in proportion to its target
        uint32_t open_pairs; ///< that no node joins yet
        uint32_t edges = 0;
        uint32_t latest_node = ~0u; ///< to have joined it
    };

    void complete(Column& column, uint32_t node, size_t degree, uint32_t first_row)
    {
        if (column.size >= degree)
            return;
        const uint32_t first = states_[first_row].first_ticket;
        const auto tickets = static_cast<uint32_t>(ticket_rows_.size()) - first;
        const uint32_t* const holders = &ticket_rows_[first];
        const RowState* const states = states_.data();
        const Random random = random_;
        uint64_t draws = draws_;
        const auto free_row = [&] {
            for (;;)
                if (const uint32_t row = holders[random.below(tickets, draws++)];
                    states[row].latest_node != node)
                    return row;
        };

        for (unsigned tries = 1; column.size < degree; ++tries) {
            // The emptier of two random rows keeps the check degrees close to their targets.
            const uint32_t a = free_row(), b = free_row();
            const uint64_t shift_draw = draws++;
            // In a short block, most tries are bound to fail. Those only use up their draws.
            if (column.has_full_row && tries < tries_per_edge)
                continue;
            const bool emptier = uint64_t{states[b].edges} * states[a].tickets <
                                 uint64_t{states[a].edges} * states[b].tickets;
            // A branch here would be mispredicted half of the time.
            const Socket socket{a + emptier * (b - a), random.below(lifting_, shift_draw)};
            bool closes_cycle = false;
            for (const Socket other : column)
                closes_cycle |= pairs_.contains(pair_key(socket, other));
            if (tries == tries_per_edge || !closes_cycle) {
                join(column, node, socket);
                tries = 0;
            }
        }
        draws_ = draws;
    }

    void join(Column& column, uint32_t node, Socket socket)
    {
        RowState& state = states_[socket.row];
        for (const Socket other : column) {
            const bool is_new = pairs_.insert(pair_key(socket, other));
            state.open_pairs -= is_new;
            column.has_full_row |= (states_[other.row].open_pairs -= is_new) == 0;
        }
        column.has_full_row |= state.open_pairs == 0;
        column.sockets[column.size++] = socket;
        ++state.edges;
        state.latest_node = node;
        rows_[socket.row].push_back({node, socket.shift});
    }

    /// Two nodes close a 4-cycle when they join the same two rows with the same relative shift.
    uint64_t pair_key(Socket a, Socket b) const
    {
        const auto seen_from = [&](Socket near, Socket far) {
            const uint32_t shift = (near.shift - far.shift) & (lifting_ - 1);
            return (near.row * row_count_ + far.row) * lifting_ + shift;
        };
        return std::min(seen_from(a, b), seen_from(b, a));
    }

    std::vector<Row>& rows_;
    const uint64_t row_count_ = rows_.size();
    std::vector<RowState> states_;
    std::vector<uint32_t> ticket_rows_;
    const unsigned lifting_;
    Random random_;
    uint64_t draws_ = 0;
    KeySet pairs_;
};

} // namespace

Precode::Precode(uint32_t source_nodes, unsigned lifting, const PrecodeDegrees& degrees,
                 Random random)
    : source_nodes_(source_nodes), lifting_(lifting)
{
    if (degrees.variables.empty() && degrees.checks.empty())
        return;
    const DegreeSequence variables(degrees.variables);
    const DegreeSequence checks(degrees.checks);
    rows_.resize(count_rows(source_nodes, lifting, degrees));

    Builder builder(rows_, checks, lifting, random);
    std::vector<uint32_t> node_degrees(nodes());
    variables.write(0, node_degrees.data(), nodes(), 1);
    // The last parity nodes have the fewest rows to choose from, so they choose first.
    for (auto row = static_cast<uint32_t>(rows_.size()); row-- > 0;)
        builder.add_parity(source_nodes + row, node_degrees[source_nodes + row], row);
    for (uint32_t node = 0; node < source_nodes; ++node)
        builder.add_source(node, node_degrees[node]);
}

void Precode::encode(std::vector<Word>& words) const
{
    words.resize(nodes(), 0);
    for (size_t row = 0; row < rows_.size(); ++row)
        words[source_nodes_ + row] = parity(rows_[row], words, lifting_);
}

bool Precode::is_satisfied(const std::vector<Word>& words, unsigned tolerated) const
{
    size_t failed = 0;
    return std::all_of(rows_.begin(), rows_.end(), [&](const Row& row) {
        failed += std::bitset<max_lifting>(parity(row, words, lifting_)).count();
        return failed <= tolerated;
    });
}

} // namespace gr::rateless::fec
