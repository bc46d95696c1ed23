// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/modem.h"

namespace gr::rateless::phy {
namespace {

/// Any value that is wrong is left for waveform 2 to refuse, since its range is the wider.
double first_search(std::optional<double> max_frequency)
{
    return max_frequency >= 0.0 ? std::min(*max_frequency, 0.25) : 0.05;
}

} // namespace

size_t payload_symbols(const AnyHeader& header)
{
    if (const auto* first = std::get_if<waveform1::Header>(&header))
        return first->payload_slots * waveform1::slot_data;
    return std::get<waveform2::Header>(header).payload_symbols;
}

size_t Modulator::Burst::read(Complex* samples, size_t room)
{
    const size_t count = std::min(room, left_);
    for (Complex* const end = samples + count; samples < end;) {
        if (taken_ == ready_.size()) {
            const size_t periods = std::min<size_t>(512, symbols_.size() - shaped_);
            ready_ = builder_->shape(symbols_, shaped_, periods);
            shaped_ += periods;
            taken_ = 0;
        }
        const size_t part = std::min<size_t>(end - samples, ready_.size() - taken_);
        samples = copy_values(&ready_[taken_], part, samples);
        taken_ += part;
    }
    left_ -= count;
    return count;
}

Modulator::Burst Modulator::begin(const AnyHeader& header, const Signal& payload) const
{
    Burst burst;
    if (const auto* first = std::get_if<waveform1::Header>(&header)) {
        burst.ready_ = shaper_.shape(waveform1::assemble_burst(*first, payload));
    } else {
        burst.builder_ = &builder_;
        burst.symbols_ = builder_.assemble(std::get<waveform2::Header>(header), payload);
    }
    burst.left_ = burst.size_ = burst.ready_.size() + burst.symbols_.size() * sps_;
    return burst;
}

Signal Modulator::modulate(const AnyHeader& header, const Signal& payload) const
{
    Burst burst = begin(header, payload);
    Signal samples = uninitialised<Complex>(burst.size());
    burst.read(samples.data(), samples.size());
    return samples;
}

Demodulator::Demodulator(size_t sps, std::optional<double> max_frequency)
    : first_(sps, first_search(max_frequency)), second_(sps, max_frequency.value_or(0.25), clock()),
      squelch_(sps), most_held_(1500 * sps)
{
}

std::vector<AnyBurst> Demodulator::push(const Complex* samples, size_t count, bool hurry)
{
    std::vector<AnyBurst> bursts;
    const auto pass_on = [&](uint64_t end) {
        if (const uint64_t held_end = std::min(end, pushed_); held_end > passed_) {
            search_first(&*(held_.end() - (pushed_ - passed_)), held_end - passed_, bursts);
            passed_ = held_end;
        }
        if (end > passed_) {
            search_first(samples + (passed_ - pushed_), end - passed_, bursts);
            passed_ = end;
        }
    };

    if (hurry && squelch_)
        passed_ = std::max(passed_, pushed_ + count);

    second_.push(samples, count);
    for (bool more = true; more;) {
        auto burst = second_.next();
        if (const auto claim = second_.take_claim()) {
            pass_on(claim->first);
            passed_ = std::max(passed_, claim->second);
        }
        if ((more = burst.has_value()))
            bursts.emplace_back(std::move(*burst));
    }
    // A short burst of waveform 2 is only claimed once the stream pauses or goes on.
    const size_t held = std::min(count, most_held_);
    pass_on(pushed_ + count - held);
    held_.clear();
    held_.append(samples + count - held, held);
    pushed_ += count;
    return bursts;
}

void Demodulator::search_first(const Complex* samples, size_t count, std::vector<AnyBurst>& bursts)
{
    // In pieces, so that the squelch is gone before it could cut into a burst.
    constexpr size_t piece = 4096;
    for (size_t done = 0; done < count; done += piece) {
        const size_t size = std::min(piece, count - done);
        clock().enter(Stage::detector);
        if (squelch_) {
            const Signal passed = squelch_->push(samples + done, size);
            first_.push(passed.data(), passed.size());
        } else {
            first_.push(samples + done, size);
        }
        bool heard = false;
        for (; auto burst = first_.next(); heard = true)
            bursts.emplace_back(std::move(*burst));
        if (heard || first_.receiving())
            remove_squelch();
    }
}

void Demodulator::remove_squelch()
{
    if (squelch_) {
        const Signal held = squelch_->release();
        first_.push(held.data(), held.size());
        squelch_.reset();
    }
}

std::vector<AnyBurst> Demodulator::finish()
{
    remove_squelch();
    second_.finish();
    std::vector<AnyBurst> bursts = push(nullptr, 0);
    first_.finish();
    while (auto burst = first_.next())
        bursts.emplace_back(std::move(*burst));
    return bursts;
}

} // namespace gr::rateless::phy
