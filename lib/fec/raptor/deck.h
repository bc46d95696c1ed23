// SPDX-License-Identifier: GPL-3.0-or-later
//
// A shuffled deck of nodes, any card of which can be read without the others.
//
// A Feistel network permutes the numbers below a power of four. Repeating it until the result is a
// node restricts that permutation to the nodes.
#pragma once

#include "fec/random.h"

#include <cstddef>

namespace gr::rateless::fec {

/// Writes the nodes that lie at places [first, first + count) of the deck that `random` shuffles.
void read_deck(uint32_t nodes, Random random, uint32_t first, size_t count, uint32_t* cards);

} // namespace gr::rateless::fec
