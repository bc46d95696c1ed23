// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/equalizer.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"
#include "phy/waveform2/channel_track.h"

#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr size_t short_size = 512, long_size = 2048; // of a transform, in symbols

/// An error may grow to this share of the noise, where that saves work.
constexpr double tolerance = 0.03;

/// For each bin of a transform of twice `size` samples.
struct Band {
    explicit Band(size_t size)
    {
        for (size_t bin = 0; bin < 2 * size; ++bin) {
            const double frequency = 2 * bin_frequency(bin, 2 * size);
            pulse.push_back(static_cast<float>(std::pow(pulse_spectrum(frequency, rolloff), 2)));
            passed.push_back(static_cast<float>(taper(frequency, (1 + rolloff) / 2, 0.8)));
        }
    }

    Buffer<float> pulse;  ///< its spectrum after the matched filter
    Buffer<float> passed; ///< a gentle end to the band keeps the response short
};

const Band& band_of(size_t size)
{
    static const Band short_band(short_size), long_band(long_size);
    return size == short_size ? short_band : long_band;
}

struct Filter {
    Signal weights; ///< by bin; they leave a symbol's own gain at 1
    double noise;   ///< at the output
};

Filter design(const ChannelTrack& channel, double time, size_t size)
{
    const Band& band = band_of(size);
    const Signal gains = channel.gains_at(time);
    Signal weights(2 * size);
    for (size_t path = 0; path < gains.size(); ++path)
        weights[(channel.delays()[path] + 2 * size) % (2 * size)] = gains[path];
    const Complex* const response = forward_dft(weights.data(), 2 * size, 2 * size);

    const auto noise = static_cast<float>(1.2 * channel.noise_at(time) + 1e-5);
    Buffer<float> inverses(size);
    for (size_t bin = 0; bin < size; ++bin)
        inverses[bin] = 1 / (noise + std::norm(response[bin]) * band.pulse[bin] +
                             std::norm(response[bin + size]) * band.pulse[bin + size]);
    const double error =
        std::min(noise * std::reduce(inverses.begin(), inverses.end(), 0.0) / size, 0.999);
    const auto scale = static_cast<float>(1 / (2 * size * (1 - error)));
    for (const size_t half : {size_t{0}, size})
        for (size_t bin = 0; bin < size; ++bin)
            weights[half + bin] =
                std::conj(response[half + bin]) * (inverses[bin] * band.passed[half + bin] * scale);
    return {std::move(weights), error / (1 - error)};
}

/// The energy that an output takes from the input so many symbols before it, modulo the size.
Buffer<float> spread_of(Filter filter)
{
    const Band& band = band_of(filter.weights.size() / 2);
    for (size_t bin = 0; bin < filter.weights.size(); ++bin)
        filter.weights[bin] *= std::sqrt(2 * band.pulse[bin]);
    const Complex* const taps = inverse_dft(filter.weights);
    return group_energies(taps, filter.weights.size(), 2);
}

/// The share of an input's energy that reaches the output so many symbols later.
using Spread = std::vector<std::pair<ptrdiff_t, float>>;

Spread main_parts(const Buffer<float>& energies)
{
    const float least = 5e-4f * *std::max_element(energies.begin(), energies.end());
    Spread spread;
    for (ptrdiff_t delay = -Baseband::margin; delay <= Baseband::margin; ++delay)
        if (const float energy = energies[(delay + energies.size()) % energies.size()];
            energy > least)
            spread.emplace_back(delay, energy);
    return spread;
}

/// From a value for each symbol period of the baseband to one for each symbol of the burst.
Buffer<float> spread_out(const Buffer<float>& values, const Spread& spread)
{
    Buffer<float> sums(values.size() - 2 * Baseband::margin);
    with_wide_vectors([&] {
        for (const auto& [delay, share] : spread)
            for (size_t n = 0; n < sums.size(); ++n)
                sums[n] += share * values[n + Baseband::margin - delay];
    });
    return sums;
}

void follow_interference(const Baseband& baseband, const Spread& spread, Equalized& output)
{
    Buffer<float> outside = baseband.outside;
    for (size_t n = 0; n < outside.size(); ++n)
        outside[n] *= !baseband.lost[n];
    if (!outside.empty())
        output.outside = spread_out(outside, spread);

    float whole = 1e-9f;
    for (const auto& part : spread)
        whole += part.second;
    bool any = false;
    for_each_set(baseband.lost, [&](size_t lost) {
        any = true;
        for (const auto& [delay, share] : spread)
            if (const size_t n = lost - Baseband::margin + delay; n < output.damage.size())
                output.damage[n] += share;
    });
    with_wide_vectors([&, whole, count = any ? output.damage.size() : 0] {
        for (size_t n = 0; n < count; ++n) {
            output.kept[n] = std::max(1 - output.damage[n] / whole, 0.0f);
            output.damage[n] *= output.kept[n]; // What is missing of a symbol is no interference.
        }
    });
}

} // namespace

Equalized equalize(const Baseband& baseband, const ChannelTrack& channel)
{
    const size_t symbols = baseband.symbols();
    Equalized output{
        uninitialised<Complex>(symbols), Buffer<float>(symbols, 1), Buffer<float>(symbols), {}};
    if (channel.delays().size() == 1) { // One path needs no filter.
        const int delay = channel.delays()[0];
        with_wide_vectors([=, from = baseband.at(0) + delay, to = output.symbols.data()] {
            for (size_t n = 0; n < symbols; ++n)
                std::memcpy(static_cast<void*>(to + n), from + 2 * n, sizeof(Complex));
        });
        follow_interference(baseband, {{-delay / 2, 1}}, output);
        return output;
    }

    Filter filter = design(channel, symbols / 2.0, long_size);
    const double allowed = tolerance * filter.noise;
    const Buffer<float> spread = spread_of(filter);
    const double far =
        std::accumulate(spread.begin() + short_size / 4, spread.end() - short_size / 4, 0.0);
    const size_t size = far > allowed ? long_size : short_size;
    size_t hop = size / 2;
    // A shape that is held for a hop is off by a twelfth of its change, in the mean square.
    while (!channel.steady() && hop > 128 && channel.change_over(hop) / 12 > allowed)
        hop /= 2;

    const auto available = static_cast<ptrdiff_t>(baseband.samples.size());
    const size_t lead = (size - hop) / 2;
    Signal window(2 * size), folded(size);
    double designed_for = 0;
    for (size_t first = 0; first < symbols; first += hop) {
        const double time = first + hop / 2.0, noise = channel.noise_at(time);
        if (!channel.steady() || noise > 1.5 * designed_for || designed_for > 1.5 * noise) {
            filter = with_wide_vectors([&] { return design(channel, time, size); });
            designed_for = noise;
        }
        const auto begin = 2 * (static_cast<ptrdiff_t>(first - lead) + Baseband::margin);
        const ptrdiff_t from = std::max<ptrdiff_t>(begin, 0);
        const ptrdiff_t to = std::min(begin + static_cast<ptrdiff_t>(2 * size), available);
        std::fill_n(window.begin(), from - begin, 0);
        if (from > begin)
            copy_values(&baseband.samples[from], to - from, &window[from - begin]);
        const Complex* const spectrum = forward_dft(
            from > begin ? window.data() : &baseband.samples[from], to - begin, 2 * size);
        multiply(spectrum, filter.weights.data(), 2 * size, window.data());
        with_wide_vectors([&] {
            std::transform(window.begin(), window.begin() + size, window.begin() + size,
                           folded.begin(), std::plus<>());
        });
        copy_values(inverse_dft(folded) + lead, std::min(hop, symbols - first),
                    &output.symbols[first]);
    }
    follow_interference(baseband, main_parts(spread), output);
    return output;
}

} // namespace gr::rateless::phy::waveform2
