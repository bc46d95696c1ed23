// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/signal.h"

#include <cstdint>
#include <cstring>

namespace gr::rateless::phy::waveform2 {

/// Visits the place of each flag that is 1. It is quick where they are few.
template <typename Visit>
void for_each_set(const std::vector<uint8_t>& flags, Visit visit)
{
    for (size_t n = 0; n < flags.size(); ++n) {
        const void* const found = std::memchr(&flags[n], 1, flags.size() - n);
        if (!found)
            break;
        visit(n = static_cast<const uint8_t*>(found) - flags.data());
    }
}

/// A burst after the matched filter, at two samples a symbol, with a margin on each side.
struct Baseband {
    static constexpr int margin = 112; ///< symbol periods: for echoes, and for the clock's error

    Signal samples;
    std::vector<uint8_t> lost; ///< for each symbol period, whether its samples were set to zero

    /// For each symbol period, the energy just outside the signal's band. Wideband interference
    /// shows there even when it is weaker than the signal. Empty if that energy is steady.
    Buffer<float> outside;

    /// Whether its spectrum has broad peaks that echoes could have made as well as interference.
    bool doubtful_peaks = false;

    size_t symbols() const { return lost.size() - 2 * margin; }

    /// Positions count from the burst's first symbol.
    const Complex* at(ptrdiff_t symbol) const { return &samples[2 * (symbol + margin)]; }
    bool is_lost(ptrdiff_t symbol) const { return lost[symbol + margin]; }

    void blank_lost()
    {
        for_each_set(lost, [&](size_t n) { std::fill_n(&samples[2 * n], 2, 0); });
    }
};

/// How far from the strongest path an echo may lie, in symbol periods.
constexpr int max_echo = 40;

} // namespace gr::rateless::phy::waveform2
