// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/aligned_floats.h"
#include "phy/waveform1/burst_format.h"

namespace gr::rateless::phy::waveform1 {

/// Correlates the matched filter's output with the preamble at every lag and many frequencies,
/// roughly but cheaply, to tell the detector which frequencies deserve a close look.
///
/// The preamble is QPSK, so taking it out of the signal needs no multiplication. What is left is
/// summed over runs of four symbols, and an FFT over the runs tries all frequencies at once.
/// Each SIMD lane has a lag of its own. The runs cost up to 0.6 dB, at the largest frequency.
class PreambleScreen
{
public:
    static constexpr size_t steps_per_cycle = 512; ///< frequencies are in these steps a symbol
    static constexpr int reach = 26;               ///< the steps that it tries on each side of 0
    static constexpr size_t input_size = 2 * steps_per_cycle;
    static constexpr size_t plane_size = input_size + 16; ///< so that planes share no cache sets
    static constexpr size_t lags = 480;

    /// From -reach steps up, the detector's statistic at the best lag.
    using Peaks = std::array<float, 2 * reach + 1>;

    PreambleScreen();

    /// Takes input_size values, half a symbol apart, as the lags are.
    Peaks correlate(const Complex* matched);

    struct Term {
        uint32_t place; ///< in the planes, at lag 0
        float sign;
    };

    /// What the SIMD kernel works from.
    struct Tables {
        /// The sum of two inputs a symbol apart, with the second after 0, 1, 2 and 3 quarter turns
        /// clockwise. Each has a plane of real parts, and one of imaginary parts.
        fec::AlignedFloats planes = fec::AlignedFloats(8 * plane_size);
        /// What each pair of symbols adds to the real and the imaginary part.
        std::array<std::array<Term, 2>, preamble_size / 2> terms;
        std::array<std::array<Complex, 16>, 8> twiddles;
        /// For each lag, one over the energy of its symbols.
        std::array<float, lags> scales;
    };

private:
    Tables tables_;
};

} // namespace gr::rateless::phy::waveform1
