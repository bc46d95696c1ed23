// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/baseband.h"

#include "phy/dsp/signal_loops.h"

namespace gr::rateless::phy::waveform1 {

void Baseband::load(const Complex* samples, size_t symbols, double frequency)
{
    const Complex dc = usable_mean(samples, symbols * sps_);
    row_size_ = symbols + padding;
    if (rows_.size() < sps_ * row_size_)
        rows_.resize(sps_ * row_size_);
    for (size_t phase = 0; phase < sps_; ++phase) {
        Complex* const row = &rows_[phase * row_size_];
        for (size_t n = 0, step = sps_; n < symbols; ++n)
            copy_values(samples + n * step + phase, 1, row + n);
        rotate(row, symbols, dc, -frequency * phase / sps_, -frequency);
    }
}

} // namespace gr::rateless::phy::waveform1
