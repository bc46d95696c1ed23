// SPDX-License-Identifier: GPL-3.0-or-later
//
// Both waveforms behind one interface.
#pragma once

#include "phy/dsp/squelch.h"
#include "phy/waveform1/burst_finder.h"
#include "phy/waveform2/burst_builder.h"
#include "phy/waveform2/burst_finder.h"

#include <variant>

namespace gr::rateless::phy {

using AnyHeader = std::variant<waveform1::Header, waveform2::Header>;

size_t payload_symbols(const AnyHeader& header);

class Modulator
{
public:
    explicit Modulator(size_t sps) : sps_(sps), shaper_(sps), builder_(sps) {}

    /// A burst with its guard. Its samples are made as they are read, and so stay in the cache.
    class Burst
    {
    public:
        size_t size() const { return size_; }
        size_t left() const { return left_; }

        /// Gives as many of the next samples as there is room for, and returns how many.
        size_t read(Complex* samples, size_t room);

    private:
        friend Modulator;

        const waveform2::BurstBuilder* builder_ = nullptr;
        Signal symbols_;
        size_t shaped_ = 0; ///< of those
        Signal ready_;
        size_t taken_ = 0; ///< of those
        size_t size_ = 0, left_ = 0;
    };

    /// The modulator must outlast the result.
    Burst begin(const AnyHeader& header, const Signal& payload) const;

    /// All the samples of a burst.
    Signal modulate(const AnyHeader& header, const Signal& payload) const;

private:
    size_t sps_;
    waveform1::PulseShaper shaper_;
    waveform2::BurstBuilder builder_;
};

using AnyBurst = std::variant<waveform1::ReceivedBurst, waveform2::ReceivedBurst>;

/// Listens for both at once. The search for waveform 1 is the slower. It passes over the bursts of
/// waveform 2, and over empty air until it has found a burst of its own.
class Demodulator
{
public:
    /// Without `max_frequency`, waveform 1 is searched over 0.05 of the symbol rate and waveform 2
    /// over 0.25. Waveform 1 is never searched beyond 0.25.
    Demodulator(size_t sps, std::optional<double> max_frequency);

    /// Returns the bursts that these samples complete. No samples mean a pause in the stream:
    /// until then, the last 2000 symbol periods may not have been searched.
    ///
    /// In a `hurry` they are not searched for waveform 1, unless that has been heard before.
    std::vector<AnyBurst> push(const Complex* samples, size_t count, bool hurry = false);

    /// Ends the stream, and returns what there is of a burst that was cut short.
    std::vector<AnyBurst> finish();

    /// Whether there has been a burst of a version that this release cannot read.
    bool heard_foreign() const { return first_.heard_foreign() || second_.heard_foreign(); }

    StageClock& clock() { return first_.clock(); }

private:
    void search_first(const Complex* samples, size_t count, std::vector<AnyBurst>& bursts);
    void remove_squelch();

    waveform1::BurstFinder first_;
    waveform2::BurstFinder second_;
    std::optional<Squelch> squelch_;
    size_t most_held_;
    Signal held_; ///< the latest samples, if the first may not have had them yet
    uint64_t pushed_ = 0;
    uint64_t passed_ = 0; ///< the samples that the first has had, or is not to have
};

} // namespace gr::rateless::phy
