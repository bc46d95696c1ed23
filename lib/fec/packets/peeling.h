// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/equation.h"

namespace gr::rateless::fec {

/// An order in which equations give one new node each. It depends on the graph alone.
struct Peeling {
    struct Step {
        uint32_t equation;
        uint32_t node;
    };
    std::vector<Step> steps;
    std::vector<uint32_t> inactive; ///< nodes that the steps take as given
    std::vector<uint32_t> unused;   ///< equations
};

/// When no equation has a single unknown node, it takes one as given and goes on, up to
/// `max_inactive` times.
Peeling peel(const std::vector<Equation>& equations, uint32_t nodes, size_t max_inactive);

} // namespace gr::rateless::fec
