// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/burst_demodulator.h"

#include "phy/waveform2/acquisition.h"
#include "phy/waveform2/channel_track.h"

namespace gr::rateless::phy::waveform2 {

namespace {

/// The symbol periods that it waits for after the last echo. That is less than a burst's tail
/// and guard, so that filters on the way may hold some samples back.
constexpr double tail = 4;

constexpr int max_rounds = 4;

/// Of the bursts with doubtful peaks, one in so many is tried with and without filtering them.
constexpr unsigned trial_period = 3;

double raw_frequency(const Detection& start, double in_baseband)
{
    return start.frequency + (start.mirrored ? -in_baseband : in_baseband);
}

/// Whether a timing error would cost over a hundredth of the noise.
bool matters(Timing timing, size_t symbols, double noise)
{
    const double worst =
        std::max(std::abs(timing.offset), std::abs(timing.offset + timing.drift * symbols));
    return 3.4 * worst * worst > 0.01 * std::min(noise, 1.0);
}

} // namespace

BurstDemodulator::BurstDemodulator(size_t sps, StageClock& clock)
    : sps_(sps), clock_(clock), front_end_(sps, clock)
{
}

size_t BurstDemodulator::samples_needed(const Lock& lock, size_t symbols) const
{
    const double periods = symbols * (1 + max_clock_error) + lock.last_echo + tail;
    return static_cast<size_t>(lock.start.time + periods * sps_);
}

Lock BurstDemodulator::unacquired(const Detection& start)
{
    return {start, static_cast<double>(acquisition_reach(2 * start.chirp)), {}};
}

bool BurstDemodulator::acquire(const Signal& samples, Lock& lock) const
{
    const Signal preamble = preamble_layout(lock.start.chirp).known;
    Baseband baseband = load(samples, lock, preamble.size());
    FrontEnd::level_loud_parts(baseband);
    clock_.enter(Stage::detector);
    const std::optional<Acquisition> found =
        waveform2::acquire(baseband, preamble, lock.start.lone);
    if (found) {
        lock.start.time += found->delay * sps_;
        lock.start.frequency = raw_frequency(lock.start, found->frequency);
        lock.last_echo = found->last_echo;
    }
    return found.has_value();
}

std::vector<float> BurstDemodulator::header_llrs(const Signal& samples, Lock& lock,
                                                 const Layout& layout) const
{
    Baseband baseband = load(samples, lock, layout.size());
    FrontEnd::level_loud_parts(baseband);
    clock_.enter(Stage::timing);
    if (const double drift = ClockTracker::guess_drift(baseband, layout); drift != 0)
        front_end_.retime(baseband, -drift * layout.preamble / 2, drift);
    const TrackedBurst burst =
        recover(baseband, layout, estimate_channel(baseband, layout, lock.profile));
    clock_.enter(Stage::header);
    std::vector<float> llrs(2 * burst.symbols.size());
    modulation::demap_symbols(Modulation::qpsk, burst.symbols.data(), burst.variances.data(),
                              burst.symbols.size(), llrs.data());
    return llrs;
}

ReceivedBurst BurstDemodulator::payload(const Signal& samples, const Lock& lock,
                                        const Header& header, const Layout& layout)
{
    Baseband baseband = load(samples, lock, layout.size());
    const bool try_both = baseband.doubtful_peaks && doubtful_bursts_++ % trial_period == 0;
    ReceivedBurst burst = demodulate(std::move(baseband), lock, header, layout);
    if (try_both) {
        filter_doubtful_ = !filter_doubtful_;
        ReceivedBurst other = demodulate(load(samples, lock, layout.size()), lock, header, layout);
        if (other.snr > burst.snr)
            burst = std::move(other);
        else
            filter_doubtful_ = !filter_doubtful_;
    }
    const size_t pilots = layout.size() - layout.data_before(layout.size());
    if (burst.live_payload == burst.payload.size())
        snr_memory_.refine(burst.snr, burst.noise_variances, pilots);
    sender_clock_.remember();
    burst.clock_drift = sender_clock_.drift();
    return burst;
}

ReceivedBurst BurstDemodulator::demodulate(Baseband baseband, Lock lock, Header header,
                                           const Layout& layout)
{
    double drift = sender_clock_.drift(), frequency = 0;
    // The carrier is measured last, but a large error in it spoils the steps before.
    for (int round = 1;; ++round) {
        clock_.enter(Stage::timing);
        const Timing timing = sender_clock_.measure(baseband, layout, drift);
        if (matters(timing, layout.size(), lock.profile.noise)) {
            front_end_.retime(baseband, timing.offset, timing.drift);
            drift += timing.drift;
        }
        const ChannelTrack channel = estimate_channel(baseband, layout, lock.profile);
        TrackedBurst burst = recover(baseband, layout, channel);
        frequency += burst.carrier.mean();

        const double turn = 2 * pi * burst.carrier.largest() * layout.payload_blocks.pilots.size();
        if (round < max_rounds && turn * turn / 12 * burst.snr > 0.3) {
            burst.carrier.remove(baseband.samples, 2, Baseband::margin);
            continue;
        }
        clock_.enter(Stage::other);
        const Advice advice = advise(header, lock.profile, channel, burst);
        return {std::move(header),
                std::move(burst.symbols),
                std::move(burst.variances),
                layout.data_before(burst.live_symbols),
                lock.start.time + std::max(burst.live_symbols, layout.head) * (1 + drift) * sps_,
                burst.snr,
                raw_frequency(lock.start, frequency),
                drift,
                lock.start.mirrored,
                advice,
                channel.response_db_at(layout.size() / 2.0)};
    }
}

Baseband BurstDemodulator::load(const Signal& samples, const Lock& lock, size_t symbols) const
{
    return front_end_.load(samples, samples_needed(lock, symbols), lock.start, symbols,
                           sender_clock_.drift(), filter_doubtful_);
}

ChannelTrack BurstDemodulator::estimate_channel(const Baseband& baseband, const Layout& layout,
                                                DelayProfile& profile) const
{
    clock_.enter(Stage::channel);
    Paths paths = find_paths(baseband, layout, profile);
    return {std::move(paths), profile.noise};
}

TrackedBurst BurstDemodulator::recover(const Baseband& baseband, const Layout& layout,
                                       const ChannelTrack& channel) const
{
    clock_.enter(Stage::equalizer);
    Equalized equalized = equalize(baseband, channel);
    clock_.enter(Stage::tracker);
    return track_gain(std::move(equalized), layout);
}

} // namespace gr::rateless::phy::waveform2
