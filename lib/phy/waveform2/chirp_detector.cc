// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/chirp_detector.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/fft.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

#include <stdexcept>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr size_t window = 2048;    // symbol periods
constexpr size_t least_span = 256; // of the transforms for a window that is not full
constexpr size_t edge = 16;        // symbol periods over which a window fades in and out
constexpr size_t hop = window - chirp_lengths.back() - 2 * edge;
constexpr size_t least_news = 8; // symbol periods, which is less than a burst's tail

/// Noise gives a pair that passes both about once in 10^6 symbols.
constexpr float peak_threshold = 7, pair_threshold = 24;

/// Takes groups of bins that stand far above the band's median down to below it.
void notch(Signal& spectrum)
{
    constexpr size_t group = 8;
    const Buffer<float> energies = group_energies(spectrum, group);
    Buffer<float> passband(energies.begin(), energies.begin() + energies.size() / 5);
    passband.insert(passband.end(), energies.end() - energies.size() / 5, energies.end());
    const float limit = 5 * quantile(passband, 0.5);
    for (size_t n = 0; n < energies.size(); ++n)
        if (energies[n] > limit)
            for (size_t bin = n * group; bin < (n + 1) * group; ++bin)
                spectrum[bin] *= limit / energies[n] / 2;
}

/// Gives every few symbols unit power.
void level(Signal& samples)
{
    constexpr size_t group = 4;
    const Buffer<float> energies = group_energies(samples, group);
    const float floor = 1e-9f * energy_of(samples.data(), samples.size()) + 1e-36f;
    with_wide_vectors([&, floor] {
        Buffer<float> gains(energies.size());
        for (size_t n = 1; n + 1 < gains.size(); ++n)
            gains[n] =
                std::sqrt(3 * group / (energies[n - 1] + energies[n] + energies[n + 1] + floor));
        auto* const parts = reinterpret_cast<float*>(samples.data());
        for (size_t n = 0; n < gains.size(); ++n)
            for (size_t i = 0; i < 2 * group; ++i)
                parts[2 * group * n + i] *= gains[n];
    });
}

double checked_frequency(double max_frequency, size_t sps)
{
    if (!(max_frequency >= 0 && max_frequency <= (sps - 1) / 2.0))
        throw std::invalid_argument(
            "with " + std::to_string(sps) + " samples per symbol, the largest frequency offset " +
            "must be from 0 to " + std::to_string((sps - 1) / 2) + (sps % 2 ? "" : ".5") +
            " of the symbol rate, not " + std::to_string(max_frequency));
    return max_frequency;
}

} // namespace

ChirpDetector::Filters::Filters(size_t symbols, size_t sps) : span(symbols)
{
    const size_t bins = 2 * span; // of a band, whose outputs are half a symbol apart
    prepare_dft(span * sps);
    for (size_t bin = 0; bin < bins; ++bin)
        pulse.emplace_back(pulse_spectrum(2 * bin_frequency(bin, bins), rolloff) / (span * sps));
    for (size_t size = 0; size < chirp_lengths.size() && chirp_lengths[size] < span; ++size) {
        for (const bool falling : {false, true}) {
            Signal impulses;
            for (const Complex symbol : chirp(chirp_lengths[size]))
                impulses.insert(impulses.end(), {falling ? std::conj(symbol) : symbol, 0});
            const Complex* const spectrum = forward_dft(impulses.data(), impulses.size(), bins);
            for (size_t bin = 0; bin < bins; ++bin)
                chirps[size][falling].push_back(std::conj(spectrum[bin]) / float(bins));
        }
    }
}

ChirpDetector::ChirpDetector(size_t sps, double max_frequency)
    : sps_(sps), max_frequency_(checked_frequency(max_frequency, sps))
{
    for (size_t n = 0; n < edge * sps; ++n)
        fade_.push_back(static_cast<float>(1 - taper(n, 0, edge * sps)));
    // FFTW would take long to plan more than one size.
    for (size_t span = is_fft_size(window * sps) ? least_span : window; span <= window; span *= 2)
        filters_.emplace_back(span, sps);
    const int last = static_cast<int>(std::ceil(2 * max_frequency - 0.5));
    for (int centre = -last; centre <= last; ++centre)
        bands_.push_back({centre, {}});
    restart_at(0);
}

void ChirpDetector::restart_at(uint64_t sample)
{
    start_ = sample - std::min<uint64_t>(sample, edge * sps_);
    seen_ = 0;
    next_lag_.fill(2 * edge);
    for (Band& band : bands_)
        band.peaks = {};
}

bool ChirpDetector::search(const Signal& samples, uint64_t first, bool pause,
                           std::vector<Detection>& found)
{
    const uint64_t end = first + samples.size();
    const size_t size = std::min<uint64_t>(end - std::min(end, start_), window * sps_);
    const bool full = size == window * sps_;
    if (!full && (!pause || size < std::max(seen_ + least_news * sps_, 8 * edge * sps_)))
        return false;
    seen_ = size;

    Signal faded = uninitialised<Complex>(size);
    copy_usable(&samples[start_ - first], size, faded.data());
    for (size_t n = 0; n < fade_.size(); ++n) {
        faded[n] *= fade_[n];
        faded[size - 1 - n] *= fade_[n];
    }
    const Filters& filters =
        *std::find_if(filters_.begin(), filters_.end(),
                      [&](const Filters& one) { return size <= one.span * sps_; });
    const Complex* const spectrum = forward_dft(faded.data(), size, filters.span * sps_);

    const auto end_lag = [&](size_t length) {
        return 2 * (size / sps_ - std::min(size / sps_, edge + chirp_lengths[length]));
    };
    for (Band& band : bands_) {
        const Signal cleaned = cleaned_spectrum(spectrum, filters, band.centre);
        for (size_t length = 0; length < chirp_lengths.size(); ++length) {
            if (end_lag(length) > next_lag_[length]) {
                find_peaks(cleaned, filters, length, end_lag(length), band.peaks[length]);
                pair_peaks(band.peaks[length], length, band.centre, found);
                add_lone_peaks(band.peaks[length], length, band.centre, found);
            }
        }
    }
    for (size_t length = 0; length < chirp_lengths.size(); ++length)
        next_lag_[length] = std::max(next_lag_[length], end_lag(length)) - (full ? 2 * hop : 0);
    if (full) {
        start_ += hop * sps_;
        seen_ -= hop * sps_;
    }
    return true;
}

Signal ChirpDetector::cleaned_spectrum(const Complex* spectrum, const Filters& filters,
                                       int centre) const
{
    const auto size = static_cast<int>(filters.span * sps_);
    const size_t bins = 2 * filters.span;
    Signal band = uninitialised<Complex>(bins);
    const auto quarter =
        static_cast<int>(bins / 4); // of the band; the spectrum wraps only between them
    for (int part = -2; part < 2; ++part) {
        const size_t from = ((centre + part) * quarter + size) % size;
        const size_t to = (part + 4) % 4 * quarter;
        multiply(&spectrum[from], &filters.pulse[to], quarter, &band[to]);
    }
    notch(band);
    fft(Direction::inverse, band.data(), nullptr, bins, band.data());
    level(band);
    fft(Direction::forward, band.data(), nullptr, bins, band.data());
    return band;
}

void ChirpDetector::find_peaks(const Signal& spectrum, const Filters& filters, size_t size,
                               size_t end_lag, Peaks& peaks)
{
    const auto length = static_cast<float>(chirp_lengths[size]);
    const float least = length * length * (1 - std::exp(-peak_threshold / (length - 1)));
    const double oldest = time_of(next_lag_[size] - 4.0 * length);
    for (const bool falling : {false, true}) {
        std::vector<Peak>& list = peaks[falling];
        list.erase(list.begin(), std::find_if(list.begin(), list.end(),
                                              [&](Peak peak) { return peak.time > oldest; }));
        const Complex* const sums = inverse_dft(spectrum, filters.chirps[size][falling].data());
        for (size_t lag = next_lag_[size];
             (lag = find_energy_over(sums, lag, end_lag, least)) < end_lag; ++lag) {
            const float energy = std::norm(sums[lag]);
            if (energy > std::norm(sums[lag - 1]) && energy >= std::norm(sums[lag + 1])) {
                const float unexplained = std::max(1 - energy / (length * length), 0.05f);
                list.push_back({time_of(lag + peak_offset(sums[lag - 1], sums[lag], sums[lag + 1])),
                                -(length - 1) * std::log(unexplained)});
            }
        }
    }
}

void ChirpDetector::pair_peaks(const Peaks& peaks, size_t size, int centre,
                               std::vector<Detection>& found) const
{
    const size_t length = chirp_lengths[size];
    const double span = double(length) * sps_, news = time_of(next_lag_[size] - 0.5);
    // The two peaks may be those of different echoes, which looks like a larger offset.
    const double slack = std::min(length / 4.0, 36.0) / (2 * length);
    std::vector<std::pair<float, Detection>> pairs;
    for (const Peak rising : peaks[0]) {
        for (const Peak falling : peaks[1]) {
            const bool mirrored = falling.time < rising.time;
            const double shift = (falling.time - rising.time) / (2 * span) + (mirrored ? .5 : -.5);
            const double frequency = centre / 2.0 + shift;
            if (std::max(rising.time, falling.time) >= news && std::abs(shift) < 0.25 + slack &&
                std::abs(frequency) < max_frequency_ + slack &&
                rising.strength + falling.strength > pair_threshold)
                pairs.push_back(
                    {rising.strength * falling.strength,
                     {(rising.time + falling.time - span) / 2, frequency, mirrored, length}});
        }
    }
    std::sort(pairs.begin(), pairs.end(), [](auto& a, auto& b) { return a.first > b.first; });
    const size_t before = found.size();
    for (const auto& pair : pairs)
        if (std::none_of(found.begin() + before, found.end(), [&](const Detection& stronger) {
                return std::abs(stronger.time - pair.second.time) < 1.5 * span;
            }))
            found.push_back(pair.second);
}

void ChirpDetector::add_lone_peaks(const Peaks& peaks, size_t size, int centre,
                                   std::vector<Detection>& found) const
{
    if (!expected_ || size == 0 || std::abs(expected_->first - centre / 2.0) > 0.25)
        return;
    const auto [frequency, mirrored] = *expected_;
    const size_t length = chirp_lengths[size];
    const double span = double(length) * sps_, moved = (frequency - centre / 2.0) * span;
    for (const bool falling : {false, true}) {
        const std::vector<Peak>& list = peaks[falling];
        const auto peak = std::max_element(list.begin(), list.end(),
                                           [](Peak a, Peak b) { return a.strength < b.strength; });
        if (peak == list.end() || peak->strength < pair_threshold ||
            peak->time < time_of(next_lag_[size] - 0.5))
            continue;
        const double time = peak->time + (falling ? -moved : moved) - (falling != mirrored) * span;
        if (std::none_of(found.begin(), found.end(), [&](const Detection& other) {
                return other.chirp == length && std::abs(other.time - time) < 2.0 * sps_;
            }))
            found.push_back({time, frequency, mirrored, length, true});
    }
}

} // namespace gr::rateless::phy::waveform2
