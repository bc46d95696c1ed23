// SPDX-License-Identifier: GPL-3.0-or-later
//
// Demapping again, with what a decoder believes of an axis's other bits (BICM-ID).
//
// It works on the costs -log P of the points, in the 16 bits of fixed_point.h. The cost of either
// of two things is min(a, b) - f(|a - b|), with the same f. An axis's bits are split into two
// halves, and each half is summed out to leave the costs of the other's labels; those are split in
// turn. An axis that could not be recovered, as when its LLRs have saturated, keeps them.
#pragma once

#include "fec/raptor/fixed_point.h"
#include "fec/raptor/raptor_code.h"
#include "modulation/axis_recovery.h"

namespace gr::rateless::fec {

/// Holds some consecutive packets that came in one constellation.
class IterativeDemapper
{
public:
    /// It ends at a multiple of so many packets, where the axes of every constellation end too.
    static constexpr unsigned max_packets = 24;

    /// A value for each bit, by level and then by axis. LLRs are those of fixed_point.h.
    template <typename T>
    using Planes = std::array<T, max_packets * packet_bits>;

    /// The modulation is one that can_iterate(). About so many packets are `expected`.
    IterativeDemapper(Modulation modulation, uint32_t first_packet, size_t expected);

    bool goes_on_with(Modulation modulation, uint32_t packet) const;

    /// Takes the next packet: its `llrs` from the demapper, and the same once quantised and rid of
    /// their whitening. Returns the information that its axes hold beyond their LLRs, in bits.
    float append(const float* llrs, const int16_t* plain, const std::bitset<packet_bits>& flips);

    uint32_t packets() const { return packets_; }
    unsigned levels() const { return levels_; }

    /// Where in the planes a bit lies, counted from the start of the first packet.
    size_t place_of(size_t bit) const
    {
        const auto position = static_cast<unsigned>(skipped_ + bit);
        return position % levels_ * plane_size() + position / levels_;
    }

    /// Replaces the prior of each bit with its LLR, given the priors of the others on its axis.
    void demap(Planes<int16_t>& bits) const;

private:
    void make_room(size_t packets);
    size_t plane_size() const { return max_packets * packet_bits / levels_; }

    Modulation modulation_;
    unsigned levels_;
    uint32_t first_packet_;
    uint32_t packets_ = 0;
    unsigned skipped_; ///< the bits of the first axis that lie before the first packet
    std::array<float, modulation::max_iterated_levels> carried_; ///< LLRs of an unfinished axis
    std::vector<int16_t> values_, gains_; ///< the gain is 0 for an axis that keeps its LLRs
    std::vector<int16_t> llrs_; ///< the first ones, in order; the lowest bit is the whitening
};

} // namespace gr::rateless::fec
