// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/rational_resampler.h"
#include "phy/waveform2/burst_format.h"

namespace gr::rateless::phy::waveform2 {

/// Turns a header and its payload into samples, with the pulses' tails and the guard.
class BurstBuilder
{
public:
    explicit BurstBuilder(size_t sps);

    /// The symbols of a burst, and then a zero for each period of the tails and the guard.
    static Signal assemble(const Header& header, const Signal& payload);

    /// The samples of `count` symbol periods, from `first` on.
    Signal shape(const Signal& symbols, size_t first, size_t count) const;

private:
    size_t sps_;
    RationalResampler shaper_;
};

} // namespace gr::rateless::phy::waveform2
