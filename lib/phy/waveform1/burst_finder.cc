// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/burst_finder.h"

#include <algorithm>
#include <limits>

namespace gr::rateless::phy::waveform1 {

// Silence before the stream lets a burst be found even on its very first sample.
BurstFinder::BurstFinder(size_t sps, double max_frequency)
    : sps_(sps), detector_(sps, max_frequency), demodulator_(sps),
      samples_(2 * BurstDemodulator::margin * sps), window_(BurstDemodulator::margin * sps)
{
}

void BurstFinder::push(const Complex* samples, size_t count)
{
    discard_old_samples();
    samples_.append(samples, count);
}

void BurstFinder::finish()
{
    const size_t slots = slots_before_payload(max_header_copies) + max_payload_slots + 1;
    samples_.resize(samples_.size() + slots * slot_size * sps_,
                    std::numeric_limits<float>::quiet_NaN());
}

std::optional<ReceivedBurst> BurstFinder::next()
{
    while (!confirmed_)
        if (!search())
            return std::nullopt;

    const auto [start, header] = *confirmed_;
    const size_t slots = slots_before_payload(header.copies) + header.payload_slots;
    if (samples_.size() < samples_needed(start, slots))
        return std::nullopt;
    confirmed_.reset();
    ReceivedBurst burst = demodulator_.payload(samples_, start, header);

    // If samples were dropped, the next burst starts early: look from where the signal ended.
    const size_t live = std::max(burst.live_symbols, preamble_size);
    window_ = static_cast<size_t>(start.time) + (live - slot_size) * sps_;
    return burst;
}

bool BurstFinder::search()
{
    const auto needed = [this](const Candidate& candidate) {
        return samples_needed(candidate.start, slots_before_payload(candidate.copies));
    };
    const auto candidate = std::min_element(
        candidates_.begin(), candidates_.end(),
        [&](const Candidate& a, const Candidate& b) { return needed(a) < needed(b); });
    const size_t window_end = window_ + detector_.window_size();

    if (candidate == candidates_.end() || needed(*candidate) > window_end) {
        if (samples_.size() < window_end)
            return false;
        clock().enter(Stage::detector);
        if (std::optional<Detection> start = detector_.search(&samples_[window_])) {
            start->time += window_;
            candidates_.push_back({*start, 1});
        }
        window_ += detector_.window_step();
        return true;
    }

    if (samples_.size() < needed(*candidate))
        return false;
    const auto [header, foreign] =
        demodulator_.header(samples_, candidate->start, candidate->copies);
    heard_foreign_ |= foreign;
    if (header) {
        confirmed_ = {candidate->start, *header};
        candidates_.clear();
    } else if ((candidate->copies *= 2) > max_header_copies) {
        candidates_.erase(candidate);
    }
    return true;
}

size_t BurstFinder::samples_needed(const Detection& start, size_t slots) const
{
    return static_cast<size_t>(start.time) + (slots * slot_size + BurstDemodulator::margin) * sps_;
}

void BurstFinder::discard_old_samples()
{
    size_t oldest = window_;
    if (confirmed_)
        oldest = std::min(oldest, static_cast<size_t>(confirmed_->start.time));
    if (!candidates_.empty())
        oldest = std::min(oldest, static_cast<size_t>(candidates_.front().start.time));
    const size_t unused = oldest - BurstDemodulator::margin * sps_;
    if (unused < samples_.size() / 2)
        return;

    samples_.drop_first(unused);
    window_ -= unused;
    if (confirmed_)
        confirmed_->start.time -= unused;
    for (Candidate& candidate : candidates_)
        candidate.start.time -= unused;
}

} // namespace gr::rateless::phy::waveform1
