// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/pulse_blanker.h"

#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

namespace gr::rateless::phy::waveform2 {

namespace {

/// A Gaussian signal passes each about once in 10^5 symbols.
constexpr float loud_symbol = 11, loud_four = 5;

/// A pulse spreads to its neighbours while they are over this.
constexpr float loud_edge = 2.5f;

constexpr ptrdiff_t cell = 8, cells_per_step = 4, steps_aside = 4;

/// The typical energy of a symbol, for each step of the burst.
Buffer<float> typical_energies(const Baseband& baseband)
{
    Buffer<float> cells = group_energies(baseband.at(0), 2 * baseband.symbols(), 2 * cell);
    const auto count = static_cast<ptrdiff_t>(cells.size());
    const ptrdiff_t steps = (count + cells_per_step - 1) / cells_per_step;
    // With empty steps on both sides, every step has as many neighbours.
    Buffer<float> sums(steps + 2 * steps_aside), peaks(sums.size()), typical(steps), most(steps);
    cells.resize(steps * cells_per_step);
    with_wide_vectors([&] {
        for (ptrdiff_t step = 0; step < steps; ++step) {
            float sum = 0, peak = 0;
            for (ptrdiff_t n = 0; n < cells_per_step; ++n) {
                sum += cells[step * cells_per_step + n];
                peak = std::max(peak, cells[step * cells_per_step + n]);
            }
            sums[step + steps_aside] = sum;
            peaks[step + steps_aside] = peak;
        }
        for (ptrdiff_t near = 0; near <= 2 * steps_aside; ++near) {
            for (ptrdiff_t step = 0; step < steps; ++step) {
                typical[step] += sums[step + near];
                most[step] = std::max(most[step], peaks[step + near]);
            }
        }
    });
    for (ptrdiff_t step = 0; step < steps; ++step) {
        const ptrdiff_t first = std::max<ptrdiff_t>(step - steps_aside, 0) * cells_per_step;
        const ptrdiff_t size = std::min((step + steps_aside + 1) * cells_per_step, count) - first;
        float usual = typical[step] / static_cast<float>(size);
        // The median is slow, and while nothing is loud it is close to the mean.
        if (!(most[step] < 3 * usual))
            usual = std::max(quantile(&cells[first], size, 0.5), most[step] / 1e6f);
        typical[step] = usual / cell;
    }
    return typical;
}

/// Divides the energies by their typical values, and flags the loud ones.
std::vector<uint8_t> find_loud(Buffer<float>& energies, const Buffer<float>& typical)
{
    const auto size = static_cast<ptrdiff_t>(energies.size());
    float* const near = energies.data();
    for (ptrdiff_t step = 0, n = 0; n < size; ++step) {
        const bool last = step + 1 == static_cast<ptrdiff_t>(typical.size());
        const ptrdiff_t end = last ? size : Baseband::margin + (step + 1) * cell * cells_per_step;
        for (const float scale = 1 / (typical[step] + 1e-12f); n < end; ++n)
            near[n] *= scale;
    }
    std::vector<uint8_t> loud(size);
    uint8_t* const flags = loud.data();
    for (ptrdiff_t n = 2; n < size - 3; ++n) {
        const float four = near[n - 1] + near[n] + near[n + 1] + near[n + 2];
        flags[n] = (near[n] >= loud_symbol) | ((near[n] >= loud_edge) & (four >= 4 * loud_four));
    }
    return loud;
}

} // namespace

void blank_pulses(Baseband& baseband)
{
    Buffer<float> energies = group_energies(baseband.samples, 2);
    const Buffer<float> typical = typical_energies(baseband);
    const auto loud = with_wide_vectors([&] { return find_loud(energies, typical); });
    const auto size = static_cast<ptrdiff_t>(energies.size());
    const float* const near = energies.data();
    ptrdiff_t last = 0;
    for_each_set(loud, [&](ptrdiff_t first) {
        if (first <= last)
            return;
        for (last = first; first > 1 && near[first - 1] > loud_edge;)
            --first;
        while (last + 3 < size && std::max(near[last + 1], near[last + 2] / 2) > loud_edge)
            ++last;
        std::fill(&baseband.lost[first - 1], &baseband.lost[last + 2], true);
    });
    baseband.blank_lost();
}

} // namespace gr::rateless::phy::waveform2
