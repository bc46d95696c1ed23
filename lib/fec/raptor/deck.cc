// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/deck.h"

#include <memory>
#include <utility>

namespace gr::rateless::fec {
namespace {

constexpr uint32_t rounds = 4;

/// Up to so many bits in each half, the whole permutation fits in 16-bit numbers.
constexpr unsigned max_tabulated_bits = 8;

template <typename T>
std::unique_ptr<T[]> unfilled(size_t count)
{
    return std::unique_ptr<T[]>(new T[count]);
}

/// Applies `permute` to each place until it gives a node.
template <typename Permutation>
void walk(uint32_t nodes, uint32_t first, size_t count, uint32_t* cards, Permutation permute)
{
    // Each pass takes all that are still beyond the nodes, so that no branch is mispredicted.
    const auto pending = unfilled<uint32_t>(count);
    size_t beyond = 0;
    const auto step = [&](uint32_t i, uint32_t from) {
        const uint32_t to = cards[i] = permute(from);
        pending[beyond] = i;
        beyond += to >= nodes;
    };
    for (uint32_t i = 0; i < count; ++i)
        step(i, first + i);
    while (const size_t left = std::exchange(beyond, 0))
        for (size_t n = 0; n < left; ++n)
            step(pending[n], cards[pending[n]]);
}

template <typename Round>
auto network(unsigned half_bits, Round round_function)
{
    return [=](uint32_t place) {
        const uint32_t half = 1u << half_bits;
        uint32_t left = place >> half_bits, right = place & (half - 1);
        for (uint32_t round = 0; round < rounds; ++round)
            left = std::exchange(right, left ^ round_function(round * half + right));
        return left << half_bits | right;
    };
}

/// The whole network. It starts from the halves in the middle, where the rounds on either side
/// each depend on one of them alone.
std::unique_ptr<uint16_t[]> tabulate(unsigned half_bits, const uint32_t* round_values)
{
    const uint32_t half = 1u << half_bits;
    const uint32_t *first = round_values, *second = first + half, *third = second + half;
    // What the outer rounds make of each half that they look up.
    const auto inputs = unfilled<uint16_t>(half), outputs = unfilled<uint16_t>(half);
    for (uint32_t n = 0; n < half; ++n) {
        inputs[n] = static_cast<uint16_t>(first[n] << half_bits | n);
        outputs[n] = static_cast<uint16_t>(n << half_bits | third[half + n]);
    }
    auto table = unfilled<uint16_t>(half * half);
    for (uint32_t left = 0; left < half; ++left) {
        const uint32_t before = second[left], input_left = left << half_bits;
#pragma GCC unroll 4
        for (uint32_t right = 0; right < half; ++right)
            table[inputs[right ^ before] ^ input_left] =
                static_cast<uint16_t>(outputs[left ^ third[right]] ^ right);
    }
    return table;
}

} // namespace

void read_deck(uint32_t nodes, Random random, uint32_t first, size_t count, uint32_t* cards)
{
    unsigned half_bits = 1;
    while (uint64_t{1} << 2 * half_bits < nodes)
        ++half_bits;
    const uint32_t half = 1u << half_bits;
    const auto round_function = [=](uint32_t n) { return random.below(half, n); };
    if (count < half)
        return walk(nodes, first, count, cards, network(half_bits, round_function));

    const auto values = unfilled<uint32_t>(rounds * half);
    for (uint32_t n = 0; n < rounds * half; ++n)
        values[n] = round_function(n);
    if (count < nodes / 2 || half_bits > max_tabulated_bits)
        return walk(nodes, first, count, cards,
                    network(half_bits, [table = values.get()](uint32_t n) { return table[n]; }));

    const auto whole = tabulate(half_bits, values.get());
    walk(nodes, first, count, cards, [table = whole.get()](uint32_t n) { return table[n]; });
}

} // namespace gr::rateless::fec
