// SPDX-License-Identifier: GPL-3.0-or-later
//
// After the equaliser, follows the frequency, the gain and the noise from all known symbols.
//
// The noise is measured against what the other pilots predict, so it includes the tracking error,
// what the equaliser has left and any distortion, and the LLRs stay honest. Cells that are louder
// than their gain explains are given the excess as noise.
#pragma once

#include "phy/waveform2/burst_format.h"
#include "phy/waveform2/carrier.h"
#include "phy/waveform2/equalizer.h"

namespace gr::rateless::phy::waveform2 {

struct TrackedBurst {
    Signal symbols;           ///< the layout's data, on the unit-energy constellation
    Buffer<float> variances;  ///< of their noise; infinite for those that are lost
    Carrier carrier;          ///< that was taken out
    size_t live_symbols;      ///< how far into the burst the signal lasted
    double snr;               ///< the steady Es/N0 that has the same capacity, as a ratio
    Buffer<float> capacities; ///< of each live cell, in nats a symbol
    double tracking_error;    ///< the variance that it adds, over that of the noise
    double harmed;            ///< the share of cells with interference in them
    bool steady;              ///< whether one gain served throughout
};

TrackedBurst track_gain(Equalized input, const Layout& layout);

} // namespace gr::rateless::phy::waveform2
