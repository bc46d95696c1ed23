// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/stage_clock.h"
#include "phy/waveform1/channel_tracker.h"
#include "phy/waveform1/header_code.h"
#include "phy/waveform1/preamble_detector.h"
#include "phy/waveform1/pulse.h"
#include "phy/waveform1/timing_estimator.h"

namespace gr::rateless::phy::waveform1 {

struct ReceivedBurst {
    Header header;
    Signal payload;                ///< on the unit-energy constellation
    Buffer<float> noise_variances; ///< one per payload symbol
    size_t live_symbols;           ///< how far into the burst the signal lasted
    double snr;                    ///< Es/N0, as a ratio
    double frequency;              ///< in cycles per symbol
    double clock_drift;            ///< positive when a symbol takes more samples than it should
};

/// Turns the samples of a detected burst into its header and its payload.
class BurstDemodulator
{
public:
    /// How many symbol periods of samples it reads before the burst's first symbol and after the
    /// last: the pulse, and the most that the timing can be off.
    static constexpr size_t margin = pulse_reach + 12;

    explicit BurstDemodulator(size_t sps);

    /// Tries the first copies of the header. `start.time` is an index into `samples`.
    DecodedHeader header(const Signal& samples, const Detection& start, unsigned copies);

    ReceivedBurst payload(const Signal& samples, const Detection& start, const Header& header);

    StageClock clock;

private:
    /// Loads a burst's first symbols into the baseband, and returns where it starts there.
    double cut_out(const Signal& samples, const Detection& start, size_t symbols);
    Signal symbols_at(double start, Timing timing, size_t count) const;
    TrackedBurst track(double start, Timing timing, const Signal& known);

    size_t sps_;
    Baseband baseband_;
    MatchedFilter filter_;
    TimingEstimator timing_;
};

} // namespace gr::rateless::phy::waveform1
