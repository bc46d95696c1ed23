// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/burst_builder.h"

#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"

namespace gr::rateless::phy::waveform2 {

namespace {

/// Only dense constellations ever peak so high, and rarely.
constexpr float max_magnitude = 0.99f;

double pulse(double t)
{
    return burst_amplitude * root_raised_cosine(t, rolloff) *
           taper(t, pulse_reach - 2, pulse_reach);
}

void limit_peaks(Complex* samples, size_t count)
{
    constexpr float limit = max_magnitude * max_magnitude;
    for (size_t n = 0; (n = find_energy_over(samples, n, count, limit)) < count; ++n)
        samples[n] *= max_magnitude / std::abs(samples[n]);
}

} // namespace

BurstBuilder::BurstBuilder(size_t sps) : sps_(sps), shaper_(pulse_reach, sps, pulse) {}

Signal BurstBuilder::build(const Header& header, const Signal& payload) const
{
    Layout layout = burst_layout(header);
    layout.fill(payload);
    const size_t periods =
        layout.size() + 2 * pulse_reach + guard_symbols(header.level, layout.size());
    Signal samples = uninitialised<Complex>(periods * sps_);
    for (size_t first = 0; first < periods; first += Resampler::piece) {
        // The filter is fastest when it takes one output from each symbol period.
        const size_t count = std::min(Resampler::piece, periods - first);
        for (size_t phase = 0; phase < sps_; ++phase) {
            const double time = double(first) - pulse_reach + double(phase) / sps_;
            const Signal values = shaper_.run(layout.known, time, 1, count);
            for (size_t n = 0; n < count; ++n)
                copy_values(&values[n], 1, &samples[(first + n) * sps_ + phase]);
        }
        limit_peaks(&samples[first * sps_], count * sps_);
    }
    return samples;
}

} // namespace gr::rateless::phy::waveform2
