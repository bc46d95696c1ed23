// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/signal.h"

namespace gr::rateless::phy {

/// The DFT of `size` points: so many of the values, with zeros after them if they are fewer.
/// The result lasts until this thread's next transform of that size and direction.
const Complex* forward_dft(const Complex* values, size_t count, size_t size);

/// The inverse, without the division by its size, which must be one that `fft` takes.
/// Each bin is first multiplied by its factor, if there are any.
const Complex* inverse_dft(const Signal& spectrum, const Complex* factors = nullptr);

/// A size that is no power of two is left to FFTW. This lets it measure its plan now, which can
/// take a second, and not amid a stream.
void prepare_dft(size_t size);

/// As `correlate`, and faster for over a dozen taps. Rounding errors spread over all the sums.
Signal correlate_by_dft(const Complex* values, size_t count, const Signal& taps);

/// The frequency of a bin in cycles per point, from -1/2 to 1/2.
inline double bin_frequency(double bin, size_t size)
{
    return bin / size - (2 * bin >= size);
}

/// Finds the peak of the signals' summed spectra, from a `frequency` within `step` of it.
double refine_frequency(const std::vector<Signal>& signals, double frequency, double step);

/// The frequency of the strongest tone in at most 1024 values, in cycles per value.
/// It is looked for within `reach` of zero.
double strongest_frequency(const Signal& values, double reach = 0.5);

} // namespace gr::rateless::phy
