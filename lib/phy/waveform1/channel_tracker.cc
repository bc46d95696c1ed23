// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/channel_tracker.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/smoother.h"
#include "phy/dsp/wide_vectors.h"
#include "phy/waveform1/estimation.h"

#include <limits>

namespace gr::rateless::phy::waveform1 {
namespace {

using Floats = Buffer<float>;

constexpr float lost = std::numeric_limits<float>::infinity();
constexpr double max_frequency = 0.002; ///< cycles per symbol: twice the detector's error

// Chance takes the power of a slot beyond these multiples of its mean once in 10^7 slots.
constexpr float too_loud = 2.3f;
constexpr float too_quiet = 0.3f;

float median(const Floats& values)
{
    return quantile(values, 0.5);
}

/// The mean power of each slot. A slot with an unusable symbol is cleared.
Floats slot_powers(Signal& symbols)
{
    Floats powers = group_energies(symbols, slot_size);
    for (size_t slot = 0; slot < powers.size(); ++slot) {
        if (!(powers[slot] < max_energy)) {
            std::fill_n(&symbols[slot * slot_size], slot_size, Complex());
            powers[slot] = 0;
        }
        powers[slot] /= slot_size;
    }
    return powers;
}

/// Scales the burst to a typical power of 1, and returns the magnitude that it was divided by.
float normalise(Signal& symbols, Floats& powers)
{
    // The preamble was there for certain, while most of the rest may be silence.
    const float typical = median(Floats(powers.begin(), powers.begin() + preamble_slots));
    if (!(typical > 1e-30f))
        return 0;
    const float scale = 1 / std::sqrt(typical);
    for (Complex& symbol : symbols)
        symbol *= scale;
    for (float& power : powers)
        power /= typical;
    return 1 / scale;
}

/// How much each slot counts towards the gain: not at all if silent, and little if very loud.
Floats trust_in(const Floats& powers)
{
    const float loud = too_loud * std::max(median(powers), 1.0f);
    Floats trust;
    for (const float power : powers)
        trust.push_back(power < min_noise ? 0 : std::min(1.0f, loud / power));
    return trust;
}

/// Per slot, the mean of `measure(received, known, slot)` over the known symbols.
template <typename Measure>
auto observe(const Signal& received, const Signal& known, const Floats& trust, Measure measure)
{
    using T = decltype(measure(Complex(), Complex(), 0));
    Estimates<T> observed(trust.size());
    for (size_t slot = 0; slot < trust.size(); ++slot) {
        const auto [begin, end] = known_in_slot(known, slot);
        const auto count = float(end - begin);
        T sum{};
        for (size_t n = begin; n < end; ++n)
            sum += measure(received[n], known[n], slot);
        observed[slot] = {sum / count, count * trust[slot]};
    }
    return observed;
}

Estimates<Complex> observe_gains(const Signal& received, const Signal& known, const Floats& trust)
{
    return observe(received, known, trust,
                   [](Complex y, Complex x, size_t) { return y * std::conj(x); });
}

/// The noise variance of each slot, from the errors of its known symbols and from its power.
Floats estimate_noise(Estimates<float> errors, const Estimates<Complex>& gains,
                      const Floats& powers)
{
    // One pilot says little about a short burst of interference, but the slot's power shows it.
    // Such slots are kept out of the average, which would smear them over their neighbours.
    Floats samples;
    for (const Estimate<float>& error : errors)
        samples.push_back(error.mean);
    const float typical = median(samples) / std::log(2.0f);
    Floats excess(errors.size(), 0.0f);
    for (size_t slot = 0; slot < errors.size(); ++slot) {
        const float signal = std::norm(gains[slot].mean);
        if (powers[slot] > too_loud * (signal + typical)) {
            excess[slot] = powers[slot] - signal;
            errors[slot].weight = 0;
        }
    }

    const Estimates<float> predicted = predict_variances(errors);
    Floats noise;
    for (size_t slot = 0; slot < errors.size(); ++slot)
        noise.push_back(
            std::max({combine(predicted[slot], errors[slot]).mean, excess[slot], min_noise}));
    return noise;
}

/// Divides each symbol by the gain, interpolated between the centres of the slots.
void divide_by_gains(Signal& symbols, const Estimates<Complex>& gains, const Floats& noise)
{
    for (size_t slot = 0; slot < gains.size(); ++slot) {
        const Complex centre = gains[slot].mean;
        const Complex rise = centre - gains[slot > 0 ? slot - 1 : slot].mean;
        const Complex next_rise = gains[std::min(slot + 1, gains.size() - 1)].mean - centre;
        Complex* const first = &symbols[slot * slot_size];
        constexpr int half = pilot_offset;
        const auto divide = [&](int n) {
            const float before = std::min(n - half, 0) * (1.0f / slot_size);
            const float after = std::max(n - half, 0) * (1.0f / slot_size);
            const Complex gain = centre + before * rise + after * next_rise;
            const Complex value = first[n] * std::conj(gain) * (1 / (std::norm(gain) + 1e-12f));
            first[n].real(value.real());
            first[n].imag(value.imag());
        };
#pragma GCC unroll 1 // or it is not vectorised
        for (int n = 0; n < int{slot_size} - 1; ++n)
            divide(n);
        divide(slot_size - 1);
        if (noise[slot] == lost)
            std::fill_n(first, slot_size, Complex());
    }
}

double residual_frequency(const Signal& received, const Signal& known, const Floats& trust)
{
    // Either transform has several bins within the width of the peak.
    constexpr int short_size = 1024, long_size = 8192;
    const int fft_size = trust.size() <= short_size / 6 ? short_size : long_size;
    Signal weighted;
    for (const Estimate<Complex>& gain : observe_gains(received, known, trust))
        weighted.push_back(gain.mean * gain.weight);
    const Complex* const bins = forward_dft(weighted.data(), weighted.size(), fft_size);
    const auto bin = [&](int index) { return bins[index < 0 ? index + fft_size : index]; };
    const auto reach = static_cast<int>(max_frequency * slot_size * fft_size);
    int best = 0;
    for (int index = -reach; index <= reach; ++index)
        if (std::norm(bin(index)) > std::norm(bin(best)))
            best = index;
    return (best + peak_offset(bin(best - 1), bin(best), bin(best + 1))) / (fft_size * slot_size);
}

} // namespace

TrackedBurst track_channel(Signal received, const Signal& known)
{
    Floats powers = slot_powers(received);
    const float scale = normalise(received, powers);
    const size_t slots = powers.size();
    TrackedBurst burst{{}, Floats(slots, lost), Floats(slots, 0.0f), 0, 0, 0};
    if (scale == 0) {
        burst.symbols.resize(received.size());
        return burst;
    }

    const Floats trust = trust_in(powers);
    burst.frequency = residual_frequency(received, known, trust);
    rotate(received.data(), received.size(), 0, 0, -burst.frequency);

    Estimates<Complex> gains = observe_gains(received, known, trust);
    const Estimates<Complex> predicted = predict_gains(gains).predicted;
    const auto error = [&](Complex y, Complex x, size_t slot) {
        return std::norm(y - predicted[slot].mean * x);
    };
    for (size_t slot = 0; slot < slots; ++slot)
        gains[slot] = combine(gains[slot], predicted[slot]);
    const Floats noise = estimate_noise(observe(received, known, trust, error), gains, powers);

    double signal_sum = 0, noise_sum = 0;
    for (size_t slot = 0; slot < slots; ++slot) {
        const float signal = std::norm(gains[slot].mean);
        // With no burst there, the estimate of the gain would still have about this energy.
        const float phantom = noise[slot] / gains[slot].weight;
        burst.gains[slot] = scale * std::sqrt(signal);
        if (!(signal > 2 * phantom) || powers[slot] < too_quiet * signal || trust[slot] == 0)
            continue;
        burst.noise[slot] = noise[slot] / (signal - 2 * phantom);
        if (signal > 6 * phantom) {
            burst.live_slots = slot + 1;
            signal_sum += trust[slot] * signal;
            noise_sum += trust[slot] * noise[slot];
        }
    }
    burst.snr = noise_sum > 0 ? signal_sum / noise_sum : 0;
    with_wide_vectors([&] { divide_by_gains(received, gains, burst.noise); });
    burst.symbols = std::move(received);
    return burst;
}

} // namespace gr::rateless::phy::waveform1
