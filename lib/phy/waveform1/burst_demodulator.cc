// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/burst_demodulator.h"

#include "phy/waveform1/equalizer.h"

namespace gr::rateless::phy::waveform1 {
namespace {

constexpr size_t longest_burst =
    (slots_before_payload(max_header_copies) + max_payload_slots) * slot_size;
static_assert(BurstDemodulator::margin >
              pulse_reach + 1 + longest_burst * TimingEstimator::max_drift_ppm * 1e-6);
static_assert(BurstDemodulator::margin < pulse_reach + guard_size);

struct SoftSymbols {
    Signal symbols;
    Buffer<float> noise_variances;
};

/// The data symbols from a slot on, without the pilots.
SoftSymbols data_from(const TrackedBurst& burst, size_t first_slot)
{
    const size_t slots = burst.noise.size();
    const size_t count = (slots - first_slot) * slot_data;
    SoftSymbols data{uninitialised<Complex>(count), uninitialised<float>(count)};
    for (size_t slot = first_slot, n = 0; slot < slots; ++slot, n += slot_data) {
        const Complex* const first = &burst.symbols[slot * slot_size];
        copy_values(first + pilot_offset + 1, slot_data - pilot_offset,
                    copy_values(first, pilot_offset, &data.symbols[n]));
        std::fill_n(&data.noise_variances[n], slot_data, burst.noise[slot]);
    }
    return data;
}

} // namespace

BurstDemodulator::BurstDemodulator(size_t sps)
    : sps_(sps), baseband_(sps), filter_(sps, pulse_reach), timing_(sps)
{
}

DecodedHeader BurstDemodulator::header(const Signal& samples, const Detection& start,
                                       unsigned copies)
{
    clock.enter(Stage::header);
    const Signal known = known_symbols(slots_before_payload(copies));
    const Timing timing{-timing_.drift() * preamble_size / 2, timing_.drift()};
    Signal symbols = symbols_at(cut_out(samples, start, known.size()), timing, known.size());
    const SoftSymbols data = data_from(track_channel(std::move(symbols), known), preamble_slots);
    std::vector<float> llrs(2 * data.symbols.size());
    modulation::demap_symbols(Modulation::qpsk, data.symbols.data(), data.noise_variances.data(),
                              data.symbols.size(), llrs.data());
    return decode_header(llrs);
}

ReceivedBurst BurstDemodulator::payload(const Signal& samples, const Detection& start,
                                        const Header& header)
{
    clock.enter(Stage::header);
    const Signal known = known_symbols(header);
    clock.enter(Stage::matched_filter);
    const double first = cut_out(samples, start, known.size());
    clock.enter(Stage::timing);
    timing_.observe(baseband_, first, known.size(), start.snr);
    Timing timing = timing_.fit(known.size());
    TrackedBurst burst = track(first, timing, known);

    // Where a radio dropped samples, what follows has another timing and has misled the fit.
    if (const size_t live = burst.live_slots * slot_size; live + preamble_size < known.size()) {
        clock.enter(Stage::timing);
        timing = timing_.fit(live);
        burst = track(first, timing, known);
    }
    timing_.remember();

    const double frequency = start.frequency + burst.frequency;
    clock.enter(Stage::equalizer);
    if (std::optional<Signal> equalized = equalize(burst, known))
        burst = track_channel(std::move(*equalized), known);

    clock.enter(Stage::other);
    SoftSymbols data = data_from(burst, slots_before_payload(header.copies));
    return {header,
            std::move(data.symbols),
            std::move(data.noise_variances),
            burst.live_slots * slot_size,
            burst.snr,
            frequency,
            timing.drift};
}

double BurstDemodulator::cut_out(const Signal& samples, const Detection& start, size_t symbols)
{
    const size_t first = static_cast<size_t>(start.time) - margin * sps_;
    baseband_.load(&samples[first], symbols + 2 * margin, start.frequency);
    return start.time - first;
}

Signal BurstDemodulator::symbols_at(double start, Timing timing, size_t count) const
{
    return filter_.sample(baseband_, start + timing.offset * sps_, timing.drift, count);
}

TrackedBurst BurstDemodulator::track(double start, Timing timing, const Signal& known)
{
    clock.enter(Stage::matched_filter);
    Signal symbols = symbols_at(start, timing, known.size());
    clock.enter(Stage::tracker);
    return track_channel(std::move(symbols), known);
}

} // namespace gr::rateless::phy::waveform1
