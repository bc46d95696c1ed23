// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform2/advice.h"
#include "phy/waveform2/clock_tracker.h"
#include "phy/waveform2/front_end.h"
#include "phy/waveform2/snr_memory.h"

#include <optional>

namespace gr::rateless::phy::waveform2 {

/// What is known of a burst before its payload. Each step improves on it.
struct Lock {
    Detection start;
    double last_echo = 0; ///< symbol periods after the strongest path
    DelayProfile profile;
};

struct ReceivedBurst {
    Header header;
    Signal payload;                ///< on the unit-energy constellation
    Buffer<float> noise_variances; ///< one per payload symbol
    size_t live_payload;           ///< how many of those came before the signal was lost
    double end;                    ///< where that was, in samples
    double snr;                    ///< Es/N0 after the equaliser, as a ratio
    double frequency;              ///< in cycles per symbol, as seen in the samples
    double clock_drift;            ///< positive when a symbol takes more samples than it should
    bool mirrored;
    Advice advice;
    std::vector<float> response_db; ///< of the channel across the band, half way through
};

/// Turns the samples of a detected burst into LLRs of its header, and into its payload.
/// Times are indices into `samples`, which must be as many as `samples_needed` says.
class BurstDemodulator
{
public:
    BurstDemodulator(size_t sps, StageClock& clock);

    /// To work on the burst's first symbols. Before it is acquired, those are its preamble's.
    size_t samples_needed(const Lock& lock, size_t symbols) const;

    /// What the lock of a fresh detection is, until `acquire` has improved it.
    static Lock unacquired(const Detection& start);

    /// Returns false for a false alarm.
    bool acquire(const Signal& samples, Lock& lock) const;

    /// For the data of a header's layout.
    std::vector<float> header_llrs(const Signal& samples, Lock& lock, const Layout& layout) const;

    ReceivedBurst payload(const Signal& samples, const Lock& lock, const Header& header,
                          const Layout& layout);

private:
    Baseband load(const Signal& samples, const Lock& lock, size_t symbols) const;
    ReceivedBurst demodulate(Baseband baseband, Lock lock, Header header, const Layout& layout);
    ChannelTrack estimate_channel(const Baseband& baseband, const Layout& layout,
                                  DelayProfile& profile) const;
    TrackedBurst recover(const Baseband& baseband, const Layout& layout,
                         const ChannelTrack& channel) const;

    size_t sps_;
    StageClock& clock_;
    FrontEnd front_end_;
    ClockTracker sender_clock_;
    SnrMemory snr_memory_;
    bool filter_doubtful_ = true; ///< whether that gave the better SNR, when both were last tried
    unsigned doubtful_bursts_ = 0;
};

} // namespace gr::rateless::phy::waveform2
