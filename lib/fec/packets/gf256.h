// SPDX-License-Identifier: GPL-3.0-or-later
//
// Arithmetic on runs of bytes in GF(256), modulo x^8 + x^4 + x^3 + x^2 + 1.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::rateless::fec::gf256 {

/// Each of a word's eight bytes times x.
constexpr uint64_t doubled(uint64_t bytes)
{
    const uint64_t high = bytes & 0x8080808080808080;
    return (bytes ^ high) << 1 ^ (high >> 7) * 0x1D;
}

uint8_t product(uint8_t a, uint8_t b);
uint8_t inverse(uint8_t value);

void add_multiple(uint8_t* to, const uint8_t* from, uint8_t factor, size_t size);

/// Horner's rule. For each of `count` rows, multiplies `running` by x, adds the row to it, and adds
/// the result to the row of `sums` that `targets` names. All rows are `width` bytes, a multiple
/// of 64.
void horner_sums(const uint8_t* rows, const uint8_t* targets, size_t count, size_t width,
                 uint8_t* running, uint8_t* sums);

} // namespace gr::rateless::fec::gf256
