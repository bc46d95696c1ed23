// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/equation.h"
#include "fec/packets/packet_table.h"

namespace gr::rateless::fec {

/// Sums to be done in order, each of which sets one row of a table from others and from a payload.
///
/// The list is laid out flat, and each sum is made in registers and written once. Every column of
/// bytes is a problem of its own, so the same list serves for one strip of columns after another.
class SumList
{
public:
    struct Sum {
        const uint8_t* payload;
        uint32_t target;
        uint32_t count; ///< of its terms
    };

    /// Row `target` becomes the equation's sum plus its nodes. If it is one of those it is left
    /// out, which solves the equation for it.
    void append(uint32_t target, const Equation& equation);

    /// Row `target` becomes the sum of these rows, of which it may be one.
    void append(uint32_t target, const std::vector<uint32_t>& rows);

    /// The table's first column is the payloads' column `offset`, a multiple of a cache line.
    void run(PacketTable& table, size_t offset = 0) const;

    /// The same, as if all payloads were zeros.
    void run_without_payloads(PacketTable& table) const;

private:
    std::vector<Sum> sums_;
    std::vector<uint32_t> terms_;
};

} // namespace gr::rateless::fec
