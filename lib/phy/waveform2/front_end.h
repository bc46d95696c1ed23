// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/resampler.h"
#include "phy/dsp/stage_clock.h"
#include "phy/waveform2/baseband.h"
#include "phy/waveform2/chirp_detector.h"

namespace gr::rateless::phy::waveform2 {

/// Cuts a burst out of the stream, filters it, and clears it of tones and pulses.
class FrontEnd
{
public:
    /// The symbol periods that it reads before a burst.
    static constexpr size_t lead = 64;

    FrontEnd(size_t sps, StageClock& clock);

    /// `start.time` is an index into `samples`, of which it reads none from `end` on. A symbol
    /// takes 1 + `drift` of its nominal time. The result has a typical power of 1.
    Baseband load(const Signal& samples, size_t end, const Detection& start, size_t symbols,
                  double drift, bool filter_doubtful) const;

    /// Turns stretches that are far louder than the rest down to its level. That undoes a step in
    /// the gain, and keeps long interference from swamping a preamble or a header.
    static void level_loud_parts(Baseband& baseband);

    /// Moves symbol n + offset + n drift to place n.
    void retime(Baseband& baseband, double offset, double drift) const;

private:
    /// As `Baseband::outside`, with a mean of 1.
    Buffer<float> outside_energies(const Signal& cut, double origin, double period,
                                   size_t symbols) const;

    size_t sps_;
    StageClock& clock_;
    Resampler matched_filter_;
    Resampler outside_filter_;
    Resampler interpolator_;
};

} // namespace gr::rateless::phy::waveform2
