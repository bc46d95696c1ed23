// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/burst_finder.h"

#include "phy/waveform2/header_code.h"

#include <limits>

namespace gr::rateless::phy::waveform2 {

namespace {

/// The symbol periods that are kept before anything that is still to be looked at.
constexpr size_t history = ChirpDetector::look_back + FrontEnd::lead + max_echo;

/// More than this many at once are not chance, and the oldest make way.
constexpr size_t max_candidates = 32;

} // namespace

// Silence before the stream lets a burst be found even on its very first sample.
BurstFinder::BurstFinder(size_t sps, double max_frequency, StageClock& clock)
    : sps_(sps), clock_(clock), detector_(sps, max_frequency), demodulator_(sps, clock),
      samples_(2 * history * sps)
{
    detector_.restart_at(samples_.size() - 256 * sps);
}

void BurstFinder::push(const Complex* samples, size_t count)
{
    pause_ = count == 0;
    discard_old_samples();
    samples_.append(samples, count);
}

std::optional<ReceivedBurst> BurstFinder::next()
{
    while (!confirmed_)
        if (!search())
            return std::nullopt;
    const size_t arrived = samples_.size(), needed = samples_needed(confirmed_->first);
    if (arrived < needed && !ended_)
        return std::nullopt;

    samples_.resize(std::max(arrived, needed), std::numeric_limits<float>::quiet_NaN());
    auto [candidate, header] = std::move(*confirmed_);
    confirmed_.reset();
    const double head_end = candidate.lock.start.time + double(candidate.layout.head * sps_);
    ReceivedBurst burst =
        demodulator_.payload(samples_, candidate.lock, std::move(header), candidate.layout);
    samples_.resize(arrived);

    detector_.expect(burst.frequency, burst.mirrored);
    // If samples were dropped, the next burst starts early: look from where the signal ended,
    // which is only known roughly.
    const bool whole = burst.live_payload == burst.payload.size();
    const double resume =
        std::max(burst.end - (whole ? 128 : 1024) * double(sps_), head_end - 64.0 * sps_);
    detector_.restart_at(discarded_ + static_cast<uint64_t>(resume));
    burst.end += discarded_ - 2.0 * history * sps_; // The caller counts from the stream's start.
    return burst;
}

size_t BurstFinder::samples_needed(const Candidate& candidate) const
{
    return demodulator_.samples_needed(candidate.lock, candidate.layout.size());
}

bool BurstFinder::search()
{
    // In the order of their samples, or a later burst could be confirmed before an earlier one.
    // Only `confirm_like_last` goes out of turn, which matters if two bursts overlap.
    const auto first = std::min_element(candidates_.begin(), candidates_.end(),
                                        [&](const Candidate& a, const Candidate& b) {
                                            return samples_needed(a) < samples_needed(b);
                                        });
    const bool ready = first != candidates_.end() && samples_needed(*first) <= samples_.size();
    if (!ready || samples_needed(*first) + discarded_ > detector_.searched_to()) {
        clock_.enter(Stage::detector);
        std::vector<Detection> found;
        if (detector_.search(samples_, discarded_, pause_, found)) {
            for (Detection& start : found) {
                start.time -= static_cast<double>(discarded_);
                if (candidates_.size() >= max_candidates)
                    candidates_.erase(candidates_.begin());
                candidates_.push_back(
                    {BurstDemodulator::unacquired(start), {}, {}, preamble_layout(start.chirp)});
            }
            return true;
        }
        if (!pause_)
            return false;
    }
    if (ready) {
        Candidate candidate = std::move(*first);
        candidates_.erase(first);
        examine(std::move(candidate));
    }
    return ready;
}

void BurstFinder::examine(Candidate candidate)
{
    Lock& lock = candidate.lock;
    const auto queue = [&](unsigned level, std::optional<size_t> label_bytes) {
        candidates_.push_back({lock, level, label_bytes, header_layout(level, label_bytes)});
    };
    if (!candidate.level) {
        if (!demodulator_.acquire(samples_, lock) || confirm_like_last(lock))
            return;
        for (unsigned level = 0; level < header_levels.size(); ++level)
            if (header_levels[level].chirp == lock.start.chirp)
                queue(level, std::nullopt);
        return;
    }

    const unsigned level = *candidate.level;
    const std::vector<float> llrs = demodulator_.header_llrs(samples_, lock, candidate.layout);
    if (!candidate.label_bytes) {
        if (const std::optional<size_t> label_bytes = decode_label_bytes(level, llrs))
            queue(level, label_bytes);
        return;
    }
    auto [header, foreign] = decode_header(level, *candidate.label_bytes, llrs);
    heard_foreign_ |= foreign;
    if (header) {
        candidate.layout = burst_layout(*header);
        const auto in_stream = [&](double time) {
            return static_cast<uint64_t>(std::max(time + discarded_ - 2.0 * history * sps_, 0.0));
        };
        claim_ = {in_stream(lock.start.time), in_stream(samples_needed(candidate))};
        last_shape_ = {level, *candidate.label_bytes};
        confirmed_ = {std::move(candidate), std::move(*header)};
        candidates_.clear();
    }
}

bool BurstFinder::confirm_like_last(const Lock& lock)
{
    if (!last_shape_ || header_levels[last_shape_->first].chirp != lock.start.chirp)
        return false;
    const auto [level, label_bytes] = *last_shape_;
    Candidate guess{lock, level, label_bytes, header_layout(level, label_bytes)};
    if (samples_needed(guess) <= samples_.size())
        examine(std::move(guess));
    return confirmed_.has_value();
}

void BurstFinder::discard_old_samples()
{
    auto oldest = static_cast<double>(detector_.window_start() - discarded_);
    if (confirmed_)
        oldest = std::min(oldest, confirmed_->first.lock.start.time);
    for (const Candidate& candidate : candidates_)
        oldest = std::min(oldest, candidate.lock.start.time);
    const auto unused = static_cast<size_t>(std::max(oldest - double(history * sps_), 0.0));
    if (unused < samples_.size() / 2)
        return;

    samples_.drop_first(unused);
    discarded_ += unused;
    if (confirmed_)
        confirmed_->first.lock.start.time -= unused;
    for (Candidate& candidate : candidates_)
        candidate.lock.start.time -= unused;
}

} // namespace gr::rateless::phy::waveform2
