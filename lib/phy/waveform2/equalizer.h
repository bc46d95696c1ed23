// SPDX-License-Identifier: GPL-3.0-or-later
//
// The linear MMSE equaliser, in the frequency domain by overlap-save. It works on both samples
// of a symbol, so the two copies of the band's edges add up whatever the echoes' delays are.
#pragma once

#include "phy/waveform2/baseband.h"

namespace gr::rateless::phy::waveform2 {

class ChannelTrack;

/// One value for each symbol of the burst: gain x kept x the symbol, plus noise.
struct Equalized {
    Signal symbols;
    Buffer<float> kept;    ///< the share of the symbol that blanking has left
    Buffer<float> damage;  ///< the interference that it has made, over the signal's power
    Buffer<float> outside; ///< the baseband's, as far as it has reached each symbol; or empty
};

Equalized equalize(const Baseband& baseband, const ChannelTrack& channel);

} // namespace gr::rateless::phy::waveform2
