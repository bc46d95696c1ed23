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
    explicit KeySet(uint64_t limit) : bitmap_(limit <= max_bitmap ? limit : 0) {}

    bool contains(uint64_t key) const { return bitmap_.empty() ? keys_.count(key) : bitmap_[key]; }

    void insert(uint64_t key)
    {
        if (bitmap_.empty())
            keys_.insert(key);
        else
            bitmap_[key] = true;
    }

private:
    static constexpr uint64_t max_bitmap = 1 << 26;

    std::vector<bool> bitmap_;
    std::pmr::monotonic_buffer_resource arena_;
    std::pmr::unordered_set<uint64_t> keys_{&arena_};
};

/// Adds one node after another to the rows.
class Builder
{
public:
    Builder(std::vector<Row>& rows, const DegreeSequence& checks, unsigned lifting, Random random)
        : rows_(rows), lifting_(lifting), draws_(random),
          pairs_(uint64_t{lifting} * rows.size() * rows.size())
    {
        uint32_t divisor = 0;
        for (size_t row = 0; row < rows.size(); ++row)
            divisor = std::gcd(divisor, checks.degree(row));
        for (uint32_t row = 0; row < rows.size(); ++row) {
            ticket_rows_.insert(ticket_rows_.end(), checks.degree(row) / divisor, row);
            rows[row].reserve(checks.degree(row) + 4);
            first_tickets_.push_back(static_cast<uint32_t>(ticket_rows_.size()));
        }
        if (lifting == 1 && ticket_rows_.size() <= Tickets().size()) {
            joined_.resize(rows.size());
            for (uint32_t row = 0; row < rows.size(); ++row)
                own_.push_back(lowest(tickets(row)) << first_tickets_[row]);
        }
    }

    void add_source(uint32_t node, unsigned degree)
    {
        column_.clear();
        complete(node, degree, 0);
    }

    void add_parity(uint32_t node, unsigned degree, uint32_t row)
    {
        const auto room = static_cast<unsigned>(rows_.size() - row);
        column_ = {{row, 0}};
        complete(node, std::min(degree, room), row + 1);
    }

private:
    struct Socket {
        uint32_t row;
        uint32_t shift;
    };

    using Tickets = DrawStream::Numbers;

    /// Of the tickets from some row on, those of the node's rows, and those that close no cycle.
    struct Prospects {
        uint32_t tickets;
        Tickets taken, open;
    };

    void complete(uint32_t node, unsigned degree, uint32_t first_row)
    {
        while (column_.size() < degree) {
            const Socket socket = choose(first_row);
            for (const Socket& other : column_) {
                pairs_.insert(pair_key(socket, other));
                if (!joined_.empty()) {
                    joined_[socket.row] |= own_[other.row];
                    joined_[other.row] |= own_[socket.row];
                }
            }
            column_.push_back(socket);
        }
        for (const Socket& socket : column_)
            rows_[socket.row].push_back({node, socket.shift});
    }

    Socket choose(uint32_t first_row)
    {
        const std::optional<Prospects> few = few_prospects(first_row);
        for (unsigned tries = 1;; ++tries) {
            if (few)
                tries +=
                    draws_.skip_tries(tries_per_edge - tries, few->tickets, few->taken, few->open);
            // The emptier of two random rows keeps the check degrees close to their targets.
            const uint32_t a = free_row(first_row);
            const uint32_t b = free_row(first_row);
            const bool emptier = rows_[b].size() * tickets(a) < rows_[a].size() * tickets(b);
            // A branch here would be mispredicted half of the time.
            const Socket socket{a + emptier * (b - a), draws_.below(lifting_)};
            bool closes_cycle = false;
            for (const Socket& other : column_)
                closes_cycle |= pairs_.contains(pair_key(socket, other));
            if (tries == tries_per_edge || !closes_cycle)
                return socket;
        }
    }

    /// In a short block, most tries are bound to fail. Those only have to use up their draws.
    std::optional<Prospects> few_prospects(uint32_t first_row) const
    {
        if (joined_.empty() || column_.empty())
            return std::nullopt;
        Tickets taken, closed;
        for (const Socket& socket : column_) {
            taken |= own_[socket.row];
            closed |= own_[socket.row] | joined_[socket.row];
        }
        const uint32_t first = first_tickets_[first_row], count = first_tickets_.back() - first;
        const Tickets open = ~closed >> first & lowest(count);
        if (open.count() > count / 8)
            return std::nullopt;
        return Prospects{count, taken >> first, open};
    }

    static Tickets lowest(uint32_t count) { return ~(~Tickets() << count); }

    uint32_t free_row(uint32_t first_row)
    {
        const uint32_t first = first_tickets_[first_row];
        for (;;) {
            const uint32_t row = ticket_rows_[first + draws_.below(first_tickets_.back() - first)];
            bool taken = false;
            for (const Socket& socket : column_)
                taken |= socket.row == row;
            if (!taken)
                return row;
        }
    }

    /// Two nodes close a 4-cycle when they join the same two rows with the same relative shift.
    uint64_t pair_key(Socket a, Socket b) const
    {
        const auto seen_from = [&](Socket near, Socket far) {
            const uint32_t shift = (near.shift - far.shift) & (lifting_ - 1);
            return (near.row * rows_.size() + far.row) * lifting_ + shift;
        };
        return std::min(seen_from(a, b), seen_from(b, a));
    }

    uint32_t tickets(uint32_t row) const { return first_tickets_[row + 1] - first_tickets_[row]; }

    std::vector<Row>& rows_;
    std::vector<uint32_t> first_tickets_{0}; ///< a row has tickets in proportion to its degree
    std::vector<uint32_t> ticket_rows_;
    unsigned lifting_;
    DrawStream draws_;
    KeySet pairs_;
    /// In a short block, each row's tickets, and those of the rows that a node joins it to.
    std::vector<Tickets> own_, joined_;
    std::vector<Socket> column_; ///< of the node that is being added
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
    // The last parity nodes have the fewest rows to choose from, so they choose first.
    for (auto row = static_cast<uint32_t>(rows_.size()); row-- > 0;)
        builder.add_parity(source_nodes + row, variables.degree(source_nodes + row), row);
    for (uint32_t node = 0; node < source_nodes; ++node)
        builder.add_source(node, variables.degree(node));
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
