// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform1/preamble_screen.h"

#include <optional>

namespace gr::rateless::phy::waveform1 {

struct Detection {
    double time;      ///< of the burst's first symbol, in samples
    double frequency; ///< in cycles per symbol, to within about 0.001
    double snr;       ///< a rough Es/N0, as a ratio
};

/// Finds a preamble in a window of samples, by FFT correlation over a grid of frequencies.
///
/// A frequency hypothesis is a shift of the window's spectrum, and only the band of the signal is
/// transformed back, so the cost hardly depends on the samples per symbol. The best peak is
/// divided by the energy that it was computed from. On noise that statistic is exponential with
/// mean 1 at any gain, and it cannot exceed the number of symbols that were not silent.
/// Only the few frequencies that pass a PreambleScreen are tried.
class PreambleDetector
{
public:
    /// `max_frequency` is the largest offset to search, in cycles per symbol.
    PreambleDetector(size_t sps, double max_frequency);

    size_t window_size() const { return window_symbols * sps_; }

    /// How far to move the window so that every preamble is tried once.
    size_t window_step() const { return lags / 2 * sps_; }

    /// Searches window_size() samples.
    std::optional<Detection> search(const Complex* samples);

private:
    static constexpr size_t window_symbols = PreambleScreen::steps_per_cycle;
    static constexpr size_t band_bins = 2 * window_symbols; ///< outputs are half a symbol apart
    static constexpr size_t lead_symbols = 4;               ///< room for a pulse's tail
    static constexpr size_t lags = 2 * (window_symbols - preamble_size - 2 * lead_symbols - 1);

    void load_spectrum(const Complex* samples);

    /// The frequencies, in bins, at which the window may hold a preamble.
    std::vector<int> promising_shifts();

    /// The window, moved down by `shift` bins and filtered with a frequency response.
    const Complex* filter(int shift, const Signal& response);

    size_t sps_;
    int max_shift_;
    Signal window_;
    Signal pulse_response_; ///< from the most negative frequency up, as the next two are
    Signal preamble_response_;
    Signal spectrum_; ///< with max_shift_ more bins at each end
    Signal filtered_;
    PreambleScreen screen_;
};

} // namespace gr::rateless::phy::waveform1
