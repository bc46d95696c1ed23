// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/front_end.h"

#include "phy/dsp/iq_balance.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/signal_loops.h"
#include "phy/waveform2/narrowband.h"
#include "phy/waveform2/pulse_blanker.h"

#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

/// Longer than the pulse, with a gentle end that keeps a strong neighbour out.
constexpr size_t filter_reach = 16;

/// Rounding an instant to one of so many in a symbol costs intersymbol interference at -59 dB.
constexpr size_t instants = 512;

constexpr int margin = Baseband::margin;

void normalise(Baseband& baseband)
{
    constexpr size_t cell = 16;
    Buffer<float> energies;
    for (size_t n = 0; n + cell <= baseband.symbols();
         n += cell * (1 + baseband.symbols() / 4096)) {
        const float energy = energy_of(baseband.at(n), 2 * cell);
        if (energy > 0)
            energies.push_back(energy);
    }
    const float typical = quantile(energies, 0.5) / (2 * cell);
    const float gain = typical > 1e-34f ? 1 / std::sqrt(typical) : 0;
    // Far louder values would overflow the sums of squares that are taken later.
    scale_and_limit(baseband.samples, gain, 1e4f);
}

/// From 0.72 to 1 cycle per symbol, on both sides.
double outside_response(double t)
{
    return (2 * raised_cosine(2 * t, 0) - 1.44 * raised_cosine(1.44 * t, 0)) * taper(t, 0, 8);
}

/// Over three symbol periods.
Buffer<float> smoothed_energies(const Signal& values)
{
    const Buffer<float> own = group_energies(values, 1);
    Buffer<float> energies(own.size());
    for (size_t n = 1; n + 1 < own.size(); ++n)
        energies[n] = own[n - 1] + 2 * own[n] + own[n + 1];
    return energies;
}

struct Level {
    double mean, median;

    /// Noise alone has a mean of 1.25 times its median.
    bool uneven(double ratio) const { return mean > ratio * median + 1e-30; }
};

Level level_of(const float* energies, size_t count)
{
    Buffer<float> some;
    for (size_t n = 0; n < count; n += 1 + count / 500)
        some.push_back(energies[n]);
    return {std::reduce(energies, energies + count, 0.0) / count, quantile(some, 0.5)};
}

/// The step is so near to 1 that runs of values can be copied.
template <typename Values>
Values nearest_values(const Values& values, double first, double step)
{
    constexpr ptrdiff_t run = 64;
    const auto size = static_cast<ptrdiff_t>(values.size());
    Values picked(size);
    for (ptrdiff_t n = 0; n < size; n += run) {
        const ptrdiff_t count = std::min(run, size - n);
        const auto from = n + static_cast<ptrdiff_t>(std::floor(first + n * (step - 1) + 0.5));
        if (from >= 0 && from + count <= size)
            copy_values(&values[from], count, &picked[n]);
        else
            for (ptrdiff_t i = 0; i < count; ++i)
                picked[n + i] = values[std::clamp<ptrdiff_t>(from + i, 0, size - 1)];
    }
    return picked;
}

} // namespace

FrontEnd::FrontEnd(size_t sps, StageClock& clock)
    : sps_(sps), clock_(clock),
      matched_filter_(filter_reach * sps, instants / sps,
                      [sps](double t) {
                          return root_raised_cosine(t / sps, rolloff) *
                                 taper(t / sps, pulse_reach - 1, filter_reach) / sps;
                      }),
      outside_filter_(8 * sps, 1, [sps](double t) { return outside_response(t / sps) / sps; }),
      interpolator_(8, instants / 2, [](double t) {
          return raised_cosine(t, 0.35) * taper(t, 3, 8); // flat to 0.65 of the symbol rate
      })
{
}

Baseband FrontEnd::load(const Signal& samples, size_t end, const Detection& start, size_t symbols,
                        double drift, bool filter_doubtful) const
{
    clock_.enter(Stage::matched_filter);
    const auto first = static_cast<size_t>(std::max(start.time - double(lead * sps_), 0.0));
    const double period = sps_ * (1 + drift), origin = start.time - first - margin * period;
    Baseband baseband;
    baseband.lost.resize(symbols + 2 * margin);

    Signal cut = uninitialised<Complex>(end - first);
    const bool sound = copy_usable(&samples[first], cut.size(), cut.data());
    for (size_t n = 0; !sound && n < cut.size(); ++n) {
        if (cut[n] != samples[first + n]) {
            const auto symbol = static_cast<size_t>((n - origin) / period);
            for (size_t near = symbol - 1; near < std::min(symbol + 3, baseband.lost.size());
                 ++near)
                baseband.lost[near] = true;
        }
    }
    balance_iq(cut);
    rotate(cut.data(), cut.size(), 0, 0, -start.frequency / sps_);
    baseband.samples = matched_filter_.run(cut, origin, period / 2, 2 * baseband.lost.size());
    if (start.mirrored)
        for (Complex& sample : baseband.samples)
            sample = std::conj(sample);
    baseband.blank_lost();

    clock_.enter(Stage::interference);
    baseband.outside = outside_energies(cut, origin, period, baseband.symbols());
    normalise(baseband);
    const auto covered = static_cast<ptrdiff_t>((cut.size() - origin) / period) - margin;
    if (remove_narrowband(baseband, -int{lead}, covered, filter_doubtful))
        normalise(baseband);
    blank_pulses(baseband);
    return baseband;
}

Buffer<float> FrontEnd::outside_energies(const Signal& cut, double origin, double period,
                                         size_t symbols) const
{
    // A look at some pieces saves filtering all of a long burst on a quiet channel.
    constexpr size_t pieces = 64, piece = 64;
    if (symbols > 2 * pieces * piece) {
        Signal sample = uninitialised<Complex>(pieces * piece);
        for (size_t n = 0; n < pieces; ++n) {
            // At uneven places, so as not to keep step with periodic pulses.
            const double place = (n + std::fmod(0.618 * n, 1)) * (symbols - piece) / pieces;
            outside_filter_.run(cut.data(), cut.size(), origin + (margin + place) * period, period,
                                piece, &sample[n * piece]);
        }
        if (!level_of(smoothed_energies(sample).data(), sample.size()).uneven(1.45))
            return {};
    }
    Buffer<float> energies =
        smoothed_energies(outside_filter_.run(cut, origin, period, symbols + 2 * margin));
    const Level level = level_of(&energies[margin], symbols);
    if (!level.uneven(1.7))
        return {};
    for (float& energy : energies)
        energy *= static_cast<float>(1 / level.mean);
    return energies;
}

void FrontEnd::level_loud_parts(Baseband& baseband)
{
    constexpr size_t cell = 16;
    const Buffer<float> energies = group_energies(baseband.samples, 2 * cell);
    Buffer<float> inside;
    std::copy_if(energies.begin() + margin / cell, energies.end() - margin / cell,
                 std::back_inserter(inside), [](float energy) { return energy > 0; });
    const float quiet = quantile(inside, 0.15);
    if (!(quantile(inside, 1) > 30 * quiet))
        return;
    for (size_t n = 0; n < baseband.samples.size(); ++n)
        if (const float energy = energies[n / (2 * cell)]; energy > 8 * quiet)
            baseband.samples[n] *= std::sqrt(quiet / energy);
    normalise(baseband);
}

void FrontEnd::retime(Baseband& baseband, double offset, double drift) const
{
    const double first = offset - margin * drift;
    baseband.samples =
        interpolator_.run(baseband.samples, 2 * first, 1 + drift, baseband.samples.size());
    baseband.lost = nearest_values(baseband.lost, first, 1 + drift);
    baseband.outside = nearest_values(baseband.outside, first, 1 + drift);
    baseband.blank_lost();
}

} // namespace gr::rateless::phy::waveform2
