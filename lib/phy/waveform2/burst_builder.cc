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

} // namespace

BurstBuilder::BurstBuilder(size_t sps) : sps_(sps), shaper_(sps, 1, pulse_reach, pulse) {}

Signal BurstBuilder::assemble(const Header& header, const Signal& payload)
{
    Layout layout = burst_layout(header);
    layout.fill(payload);
    layout.known.resize(layout.size() + 2 * pulse_reach +
                        guard_symbols(header.level, layout.size()));
    return std::move(layout.known);
}

Signal BurstBuilder::shape(const Signal& symbols, size_t first, size_t count) const
{
    Signal samples = uninitialised<Complex>(count * sps_);
    shaper_.run(symbols.data(), symbols.size(),
                static_cast<ptrdiff_t>((first - pulse_reach) * sps_), samples.size(),
                samples.data());
    constexpr float limit = max_magnitude * max_magnitude;
    for (size_t n = 0;
         (n = find_energy_over(samples.data(), n, samples.size(), limit)) < samples.size(); ++n)
        samples[n] *= max_magnitude / std::abs(samples[n]);
    return samples;
}

} // namespace gr::rateless::phy::waveform2
