// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/preamble_detector.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/fft.h"
#include "phy/dsp/signal_loops.h"
#include "phy/waveform1/estimation.h"
#include "phy/waveform1/pulse.h"

#include <stdexcept>

namespace gr::rateless::phy::waveform1 {
namespace {

/// Noise passes this about once in 10^4 symbols. A false alarm costs only a failed header CRC.
constexpr double threshold = 13;

/// The screen is rough, so it passes what comes this near to the threshold, and to its best peak.
constexpr float screen_threshold = 8.5f;
constexpr float screen_share = 0.6f;

double checked_frequency(double max_frequency)
{
    if (!(max_frequency >= 0 && max_frequency <= 0.25))
        throw std::invalid_argument("the largest frequency offset must be from 0 to 0.25 of the "
                                    "symbol rate, not " +
                                    std::to_string(max_frequency));
    return max_frequency;
}

} // namespace

PreambleDetector::PreambleDetector(size_t sps, double max_frequency)
    : sps_(sps),
      max_shift_(static_cast<int>(std::ceil(checked_frequency(max_frequency) * window_symbols))),
      window_(window_size()), spectrum_(band_bins + 2 * max_shift_), filtered_(band_bins)
{
    prepare_dft(window_size());
    Signal preamble = known_symbols(preamble_slots);
    for (Complex& symbol : preamble)
        symbol = std::conj(symbol);
    for (size_t bin = 0; bin < band_bins; ++bin) {
        const double frequency = double(bin) / window_symbols - 1;
        const auto pulse = static_cast<float>(pulse_spectrum(frequency, rolloff) / window_size());
        pulse_response_.push_back(pulse * phasor(frequency * lead_symbols));
        preamble_response_.push_back(pulse_response_.back() *
                                     rotated_sum(preamble.data(), preamble_size, frequency));
    }
}

std::optional<Detection> PreambleDetector::search(const Complex* samples)
{
    if (std::all_of(samples, samples + window_size(), [](Complex x) { return x == Complex(); }))
        return std::nullopt; // the gaps of a noiseless stream
    load_spectrum(samples);

    float peak = 0;
    int shift = 0;
    size_t lag = 0;
    double offset = 0;
    for (const int candidate : promising_shifts()) {
        // Lag 0 is left to the window before, so that a peak always has two neighbours.
        const Complex* correlation = filter(candidate, preamble_response_);
        size_t best = 0;
        for (size_t n = 1; (n = find_energy_over(correlation, n, lags + 1, peak)) <= lags; ++n) {
            peak = std::norm(correlation[n]);
            best = n;
        }
        if (best) {
            shift = candidate;
            lag = best;
            offset = peak_offset(correlation[lag - 1], correlation[lag], correlation[lag + 1]);
        }
    }
    if (peak == 0)
        return std::nullopt;

    const Complex* matched = filter(shift, pulse_response_);
    double energy = 0;
    for (size_t n = 0; n < preamble_size; ++n)
        energy += std::norm(matched[lag + 2 * n]);
    if (!(peak > threshold * energy))
        return std::nullopt;

    const double half_symbols = lag + offset;
    const double signal_share = std::min(peak / (energy * preamble_size), 0.99);
    return Detection{(lead_symbols + half_symbols / 2) * sps_, double(shift) / window_symbols,
                     signal_share / (1 - signal_share)};
}

void PreambleDetector::load_spectrum(const Complex* samples)
{
    const size_t size = window_size();
    copy_usable(samples, size, window_.data());
    const Complex* const bins = forward_dft(window_.data(), size, size);
    size_t bin = (2 * size - window_symbols - max_shift_) % size;
    for (size_t done = 0, count = 0; done < spectrum_.size(); done += count, bin = 0) {
        count = std::min(size - bin, spectrum_.size() - done);
        copy_values(bins + bin, count, &spectrum_[done]);
        if (bin == 0)
            spectrum_[done] = 0; // the radio's DC offset
    }
}

std::vector<int> PreambleDetector::promising_shifts()
{
    static_assert(lags < PreambleScreen::lags);
    constexpr int width = 2 * PreambleScreen::reach + 1;
    const int bands = 2 * max_shift_ / width + 1;
    const int lowest = -(bands * width / 2);
    std::vector<float> peaks;
    for (int band = 0; band < bands; ++band) {
        const int centre = lowest + band * width + PreambleScreen::reach;
        const PreambleScreen::Peaks more = screen_.correlate(filter(centre, pulse_response_));
        peaks.insert(peaks.end(), more.begin(), more.end());
    }

    const auto peak_at = peaks.begin() - lowest;
    const float best = *std::max_element(peak_at - max_shift_, peak_at + max_shift_ + 1);
    std::vector<int> shifts;
    for (int shift = -max_shift_; shift <= max_shift_; ++shift)
        if (peak_at[shift] > std::max(screen_threshold, screen_share * best))
            shifts.push_back(shift);
    return shifts;
}

const Complex* PreambleDetector::filter(int shift, const Signal& response)
{
    // Starting from the most negative frequency flips the sign of every other output, which no
    // magnitude notices.
    fft(Direction::inverse, spectrum_.data() + max_shift_ + shift, response.data(), band_bins,
        filtered_.data());
    return filtered_.data();
}

} // namespace gr::rateless::phy::waveform1
