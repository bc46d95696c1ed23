// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/squelch.h"

#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"

#include <utility>

namespace gr::rateless::phy {

namespace {

constexpr size_t cell_symbols = 256;

// In cells. The first holds seven of the longest bursts, in case some preambles are missed.
constexpr size_t learning = 1024, look_back = 48, hold = 32;

/// Half of what a burst at -12 dB adds to a cell. Noise then keeps it open for 3% of the time.
constexpr double slack = 0.47, rise_limit = 6.5, fall_limit = 10;

} // namespace

Squelch::Squelch(size_t sps)
    : sps_(sps),
      band_filter_(2 * sps, 1, [sps](double t) { return root_raised_cosine(t / sps, 0.35) / sps; })
{
}

Signal Squelch::push(const Complex* samples, size_t count)
{
    const size_t cell_size = cell_symbols * sps_;
    Signal passed;
    for (const Complex* const end = samples + count; samples < end;) {
        const size_t size = std::min<size_t>(end - samples, cell_size - cell_.size());
        for (Signal* into : {&cell_, open_cells_ ? &passed : &held_})
            into->append(samples, size);
        samples += size;
        if (cell_.size() < cell_size)
            break;
        judge_cell();
        cell_.clear();
        if (open_cells_) {
            const Signal earlier = release();
            passed.append(earlier.data(), earlier.size());
        } else if (held_.size() >= 3 * look_back * cell_size) {
            held_.drop_first(held_.size() - look_back * cell_size);
        }
    }
    return passed;
}

Signal Squelch::release()
{
    const size_t kept = std::min(held_.size(), look_back * cell_symbols * sps_);
    Signal latest;
    latest.append(held_.data() + held_.size() - kept, kept);
    held_.clear();
    return latest;
}

void Squelch::judge_cell()
{
    const Complex dc = usable_mean(cell_.data(), cell_.size());
    for (Complex& sample : cell_)
        sample -= dc;
    const Signal band = band_filter_.run(cell_, 0, double(sps_), cell_symbols);
    const double energy = energy_of(band.data(), band.size());

    searched_energy_ = open_cells_ ? searched_energy_ + energy : 0;
    searched_cells_ = open_cells_ ? searched_cells_ + 1 : 0;
    if (searched_cells_ == learning) {
        floor_ = std::exchange(searched_energy_, 0) / learning;
        searched_cells_ = 0;
    }

    bool changed = true;
    if (floor_) {
        const double excess = (energy - *floor_) / (*floor_ + 1e-40) * std::sqrt(cell_symbols);
        rise_ = std::max(rise_ + excess - slack, 0.0);
        fall_ = std::max(fall_ - excess - slack, 0.0);
        changed = !(rise_ < rise_limit && fall_ < fall_limit); // NaN is a change too.
    }
    if (changed) {
        rise_ = fall_ = 0;
        open_cells_ = hold;
    } else if (open_cells_) {
        --open_cells_;
    }
}

} // namespace gr::rateless::phy
