// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform2/burst_demodulator.h"

#include <utility>

namespace gr::rateless::phy::waveform2 {

/// Finds and demodulates the bursts in a stream of samples, holding at most one burst of them.
///
/// A detection is only a candidate until its header's CRC passes. The search goes on meanwhile,
/// so a false alarm never hides or delays a real burst.
class BurstFinder
{
public:
    BurstFinder(size_t sps, double max_frequency, StageClock& clock);

    /// No samples mean a pause in the stream, in which the very latest are searched too.
    void push(const Complex* samples, size_t count);

    /// Ends the stream, so that a burst which was cut short gives what it has.
    void finish() { ended_ = true; }

    /// The next burst that has arrived whole.
    std::optional<ReceivedBurst> next();

    /// Once for each header that is read: where in the stream its burst starts and ends.
    auto take_claim() { return std::exchange(claim_, std::nullopt); }

    /// Whether there has been a burst of a version that this release cannot read.
    bool heard_foreign() const { return heard_foreign_; }

private:
    /// A burst that may be there. The fields after its lock are filled in one after another.
    struct Candidate {
        Lock lock;
        std::optional<unsigned> level;
        std::optional<size_t> label_bytes;
        Layout layout; ///< of what is to be read next
    };

    size_t samples_needed(const Candidate& candidate) const;

    /// Takes one step towards a header, if there are samples for any.
    bool search();
    void examine(Candidate candidate);

    /// Most headers have the level and the length of the one before, which saves finding those.
    bool confirm_like_last(const Lock& lock);
    void discard_old_samples();

    size_t sps_;
    StageClock& clock_;
    ChirpDetector detector_;
    BurstDemodulator demodulator_;
    Signal samples_;         ///< the candidates' times are indices into this
    uint64_t discarded_ = 0; ///< the samples before those
    std::vector<Candidate> candidates_;
    std::optional<std::pair<Candidate, Header>> confirmed_;
    std::optional<std::pair<uint64_t, uint64_t>> claim_;
    std::optional<std::pair<unsigned, size_t>> last_shape_; ///< a level, and the label's bytes
    bool pause_ = false, ended_ = false;
    bool heard_foreign_ = false;
};

} // namespace gr::rateless::phy::waveform2
