// SPDX-License-Identifier: GPL-3.0-or-later
//
// The search for preambles is nearly all transforms. Through GNU Radio, with the copies into and
// out of its buffers, FFTW takes twice as long as this, and up to a second to measure its plans.
#pragma once

#include "phy/dsp/signal.h"

namespace gr::rateless::phy {

enum class Direction { forward, inverse };

constexpr size_t least_fft_size = 256;

constexpr bool is_fft_size(size_t size)
{
    return size >= least_fft_size && (size & (size - 1)) == 0;
}

/// The DFT, with no division by its size, of `values` times `factors` (unless those are null).
/// The outputs may replace the values.
void fft(Direction direction, const Complex* values, const Complex* factors, size_t size,
         Complex* outputs);

} // namespace gr::rateless::phy
