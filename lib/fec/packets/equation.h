// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/raptor/lifted_graph.h"

namespace gr::rateless::fec {

/// Some nodes that add up to a payload. It owns neither.
struct Equation {
    const Edge* first;
    const Edge* last;
    const uint8_t* sum; ///< a row of a PacketTable, or null for zeros

    static Equation of(const Row& row) { return {row.data(), row.data() + row.size(), nullptr}; }

    const Edge* begin() const { return first; }
    const Edge* end() const { return last; }
    size_t size() const { return static_cast<size_t>(last - first); }
};

} // namespace gr::rateless::fec
