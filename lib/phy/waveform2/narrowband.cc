// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/narrowband.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"
#include "phy/waveform2/carrier.h"

#include <array>
#include <numeric>
#include <optional>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr size_t max_tones = 8;
constexpr size_t max_segments = 24;

const Buffer<float>& hann_window()
{
    static const auto window = [] {
        Buffer<float> values(4096);
        for (size_t n = 0; n < values.size(); ++n)
            values[n] = static_cast<float>(taper(n - 2047.5, 0, 2048));
        return values;
    }();
    return window;
}

struct Spectrum {
    Buffer<float> powers;
    float median; ///< within the signal's band
    float chance; ///< the factor by which a bin may exceed its mean
};

/// The mean over some segments that are spread through the burst.
Spectrum power_spectrum(const Baseband& baseband)
{
    const size_t samples = 2 * baseband.symbols();
    const size_t size = samples < 1024 ? 512 : samples < 8192 ? 1024 : 4096;
    const size_t segments = std::clamp<size_t>(samples / size, 1, max_segments);
    const size_t length = std::min(size, samples);
    const size_t step = (hann_window().size() << 16) / length;
    const float* const hann = hann_window().data();
    Signal window = uninitialised<Complex>(length), piece = uninitialised<Complex>(length);
    for (size_t n = 0; n < length; ++n)
        window[n] = hann[n * step >> 16];
    Buffer<float> powers(size);
    for (size_t segment = 0; segment < segments; ++segment) {
        const Complex* const first =
            baseband.at(0) + (samples - length) * (2 * segment + 1) / (2 * segments);
        multiply(first, window.data(), length, piece.data());
        // Segments count alike, or a few loud ones would make the mean as ragged as theirs.
        const float scale = 1 / (energy_of(piece.data(), length) + 1e-12f);
        const Complex* const spectrum = forward_dft(piece.data(), length, size);
        with_wide_vectors([=, sums = powers.data()] {
            for (size_t bin = 0; bin < size; ++bin)
                sums[bin] += scale * std::norm(spectrum[bin]);
        });
    }
    Buffer<float> passband;
    passband.reserve(256);
    for (size_t bin = 1; bin < size / 5; bin += size / 512)
        for (const size_t side : {bin, size - bin})
            passband.push_back(powers[side]);
    return {std::move(powers), quantile(passband, 0.5),
            static_cast<float>(1 + 4.5 / std::sqrt(segments) + 9.0 / segments)};
}

/// The frequency of the strongest line that is not near one of those `done`, in cycles per symbol.
std::optional<double> find_line(const Spectrum& spectrum, const std::vector<double>& done)
{
    const Buffer<float>& powers = spectrum.powers;
    const float median = spectrum.median, chance = spectrum.chance;
    const size_t size = powers.size();
    std::optional<double> line;
    float strongest = chance * median / 2;
    for (size_t bin = 0; bin < size; ++bin) {
        if (powers[bin] <= strongest)
            continue;
        // Echoes make broad peaks, so a line must stand out from its surroundings. One that
        // drifts is broad too, and the strongest peak is given a try in case it is such.
        const auto exceeds_those_from = [&](size_t first) {
            float sum = 0;
            for (size_t away = first; away < 2 * first + 1; ++away)
                sum += powers[(bin + away) & (size - 1)] + powers[(bin - away) & (size - 1)];
            return powers[bin] > chance * sum / (2 * first + 2);
        };
        const bool stands_out =
            exceeds_those_from(3) && exceeds_those_from(7) && exceeds_those_from(14);
        const double frequency = 2 * bin_frequency(bin, size);
        if ((stands_out || (done.empty() && powers[bin] > chance * 5 * median)) &&
            std::none_of(done.begin(), done.end(),
                         [&](double other) { return std::abs(other - frequency) < 3.0 / size; })) {
            strongest = powers[bin];
            line = frequency;
        }
    }
    return line;
}

/// The mean of each cell of the burst, trusted less where the rest is louder than usual.
Estimates<Complex> cell_means(const Baseband& baseband)
{
    Estimates<Complex> cells(baseband.symbols() / cell_symbols);
    constexpr size_t size = 2 * cell_symbols;
    const Signal sums = group_sums(baseband.at(0), cells.size() * size, size);
    Buffer<float> spreads = group_energies(baseband.at(0), cells.size() * size, size);
    for (size_t cell = 0; cell < cells.size(); ++cell) {
        const uint8_t* const lost = &baseband.lost[Baseband::margin + cell * cell_symbols];
        const auto count =
            static_cast<float>(size - 2 * std::accumulate(lost, lost + cell_symbols, 0));
        if (count == 0)
            continue;
        cells[cell] = {sums[cell] / count, count}; // Lost samples are zero.
        const float power = spreads[cell] / count;
        spreads[cell] = std::max(power - std::norm(cells[cell].mean), 1e-6f * power);
    }
    const float usual = 2 * quantile(spreads, 0.5) + 1e-12f;
    for (size_t cell = 0; cell < cells.size(); ++cell)
        cells[cell].weight *= std::min(1.0f, usual / (spreads[cell] + 1e-12f)) / (2 * cell_symbols);
    return cells;
}

/// The line is at 0 Hz by now. Its amplitude is interpolated between the cells' centres.
void subtract_line(Baseband& baseband, ptrdiff_t first, ptrdiff_t end)
{
    Estimates<Complex> cells = cell_means(baseband);
    const Estimates<Complex> predicted = predict_gains(cells).predicted;
    for (size_t cell = 0; cell < cells.size(); ++cell)
        cells[cell] = combine(predicted[cell], cells[cell]);
    constexpr ptrdiff_t size = 2 * cell_symbols;
    const auto last = static_cast<ptrdiff_t>(cells.size() - 1);
    Complex* const samples = &baseband.samples[2 * Baseband::margin];
    with_wide_vectors([&] {
        // From one centre to the next, and level beyond the outermost ones.
        for (ptrdiff_t cell = -1; cell <= last; ++cell) {
            const ptrdiff_t centre = cell * size + size / 2;
            const Complex from = cells[std::max<ptrdiff_t>(cell, 0)].mean;
            const Complex slope = (cells[std::min(cell + 1, last)].mean - from) / float(size);
            const auto stop = static_cast<int>(cell == last ? 2 * end - centre
                                                            : std::min(size, 2 * end - centre));
            for (int n = cell < 0 ? static_cast<int>(2 * first - centre) : 0; n < stop; ++n)
                samples[centre + n] -= from + slope * (n + 0.5f);
        }
    });
    baseband.blank_lost();
}

/// Follows the line near that frequency. Returns what it has taken out.
Signal remove_line(Baseband& baseband, double frequency, ptrdiff_t first, ptrdiff_t end)
{
    Signal removed = baseband.samples;
    Carrier coarse(baseband.symbols(), frequency);
    coarse.remove(baseband.samples, 2, Baseband::margin);
    const Carrier fine = follow_carrier(cell_means(baseband));
    fine.remove(baseband.samples, 2, Baseband::margin);
    subtract_line(baseband, first, end);
    coarse += fine;
    coarse.restore(baseband.samples, 2, Baseband::margin);
    accumulate(baseband.samples.data(), -1, removed.size(), removed.data());
    return removed;
}

/// Returns whether it has filtered anything.
bool filter_peaks(Baseband& baseband, const Spectrum& spectrum, bool filter_doubtful)
{
    constexpr float most_from_echoes = 10; // N paths raise a peak to N times the mean, at most.
    constexpr size_t size = 512, blur = 3, reach = 96;
    const size_t bins = spectrum.powers.size(), merged = bins / size;
    const float limit = (3 + spectrum.chance) * spectrum.median;
    const auto over = [limit](float power) { return power > limit; };
    if (std::count_if(spectrum.powers.begin(), spectrum.powers.end(), over) == 0)
        return false;
    Signal gains(size, 1);
    float highest = 0, total = 0;
    std::array<float, size + 2 * blur> coarse{}; // from bin -blur on
    for (size_t n = 0; n < merged; ++n)
        for (size_t bin = 0; bin < coarse.size(); ++bin)
            coarse[bin] += spectrum.powers[((bin - blur) * merged - merged / 2 + n) & (bins - 1)];
    for (size_t bin = 0; bin < size; ++bin) {
        float power = std::accumulate(&coarse[bin], coarse.data() + bin + 2 * blur + 1, 0.0f);
        power /= (2 * blur + 1) * merged;
        highest = std::max(highest, power);
        total += power;
        if (power > limit / 2)
            gains[bin] = spectrum.median / power;
    }
    baseband.doubtful_peaks = highest > limit && highest < most_from_echoes * total / (size / 2);
    if (!(highest > limit) || (baseband.doubtful_peaks && !filter_doubtful))
        return false;

    const Complex* const response = inverse_dft(gains);
    Signal taps(2 * reach + 1);
    for (size_t n = 0; n < taps.size(); ++n)
        taps[n] =
            response[(size + reach - n) % size] * float(taper(double(n) - reach, 0, reach) / size);
    const Signal filtered =
        correlate_by_dft(baseband.samples.data(), baseband.samples.size(), taps);
    copy_values(filtered.data(), filtered.size(), &baseband.samples[reach]);
    baseband.blank_lost();
    return true;
}

} // namespace

bool remove_narrowband(Baseband& baseband, ptrdiff_t first, ptrdiff_t end, bool filter_doubtful)
{
    end = std::min<ptrdiff_t>(end, baseband.symbols() + Baseband::margin);
    std::vector<double> lines;
    std::vector<Signal> removed;
    Spectrum spectrum = power_spectrum(baseband);
    for (; lines.size() < max_tones; spectrum = power_spectrum(baseband)) {
        const std::optional<double> line = find_line(spectrum, lines);
        if (!line)
            break;
        lines.push_back(*line);
        removed.push_back(remove_line(baseband, *line, first, end));
    }
    // Each line was measured with the others, or their errors, in the way.
    for (size_t n = 0; lines.size() > 1 && n < lines.size(); ++n) {
        accumulate(removed[n].data(), 1, removed[n].size(), baseband.samples.data());
        remove_line(baseband, lines[n], first, end);
    }
    return filter_peaks(baseband, spectrum, filter_doubtful) || !lines.empty();
}

} // namespace gr::rateless::phy::waveform2
