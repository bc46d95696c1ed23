// SPDX-License-Identifier: GPL-3.0-or-later
#include "modulation/constellation.h"

#include <cstring>
#include <stdexcept>

namespace gr::rateless::modulation {
namespace {

constexpr auto all_points = [] {
    std::array<Points, modulation_count> all{};
    for (unsigned n = 0; n < modulation_count; ++n) {
        const unsigned count = tables[n].amplitude_count();
        for (unsigned j = 0; j < count; ++j) {
            const unsigned gray = j ^ j >> 1;
            all[n][gray] = -tables[n].amplitudes[j];
            all[n][gray + count] = tables[n].amplitudes[j];
        }
    }
    return all;
}();

template <unsigned Levels>
void map_axes(const Points& axis, const uint8_t* bits, size_t count, float* values)
{
    size_t n = 0;
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    // One product gathers the low bits of eight bytes in its top byte, the first bit highest.
    for (uint64_t bytes; (count - n) * Levels >= sizeof(bytes); ++n, bits += Levels) {
        std::memcpy(&bytes, bits, sizeof(bytes));
        values[n] = axis[(bytes & 0x0101010101010101) * 0x8040201008040201 >> (64 - Levels)];
    }
#endif
    for (; n < count; ++n, bits += Levels) {
        unsigned label = 0;
        for (unsigned level = 0; level < Levels; ++level)
            label = 2 * label + (bits[level] & 1);
        values[n] = axis[label];
    }
}

} // namespace

const Points& points_of(Modulation modulation)
{
    return all_points.at(static_cast<size_t>(modulation));
}

std::string name_of(Modulation modulation)
{
    return table_of(modulation).name;
}

Modulation modulation_named(const std::string& name)
{
    for (unsigned n = 0; n < modulation_count; ++n)
        if (name == tables[n].name)
            return static_cast<Modulation>(n);
    std::string known;
    for (const Table& table : tables)
        known += (known.empty() ? "" : ", ") + std::string(table.name);
    throw std::invalid_argument("unknown modulation '" + name + "': use one of " + known);
}

void map_bits(Modulation modulation, const uint8_t* bits, size_t count, Complex* symbols)
{
    constexpr std::array by_levels{map_axes<1>, map_axes<2>, map_axes<3>,
                                   map_axes<4>, map_axes<5>, map_axes<6>};
    const unsigned levels = table_of(modulation).bit_levels();
    const Points& axis = points_of(modulation);
    if (modulation == Modulation::bpsk) {
        for (size_t n = 0; n < count; ++n)
            symbols[n] = axis[bits[n] & 1];
    } else {
        by_levels[levels - 1](axis, bits, 2 * count, reinterpret_cast<float*>(symbols));
    }
}

} // namespace gr::rateless::modulation
