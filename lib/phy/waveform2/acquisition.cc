// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/acquisition.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

#include <array>

namespace gr::rateless::phy::waveform2 {

namespace {

/// In units of the energy that noise gives on average.
constexpr float least_preamble = 18, least_echo = 9, least_counted = 4;

/// Takes the preamble out of the samples at any lag up to `reach`, in half symbols.
class Despreader
{
public:
    Despreader(const Baseband& baseband, Signal preamble, int reach, size_t run)
        : conjugates_(std::move(preamble)), reach_(reach), run_(run)
    {
        for (Complex& symbol : conjugates_)
            symbol = std::conj(symbol);
        for (const int half : {0, 1})
            for (size_t n = 0; n < conjugates_.size() + reach; ++n)
                halves_[half].push_back(baseband.at(n)[half - reach]);
    }

    /// Summed in runs.
    Signal at(int lag) const
    {
        Signal products = uninitialised<Complex>(conjugates_.size());
        multiply(&halves_[(lag + reach_) % 2][(lag + reach_) / 2], conjugates_.data(),
                 products.size(), products.data());
        return run_ == 1 ? products : group_sums(products.data(), products.size(), run_);
    }

private:
    Signal conjugates_;
    std::array<Signal, 2> halves_; ///< the even samples and the odd ones
    int reach_;
    size_t run_;
};

} // namespace

std::optional<Acquisition> acquire(const Baseband& baseband, const Signal& preamble,
                                   bool keep_frequency)
{
    const size_t bins = std::min<size_t>(4 * preamble.size(), 512);
    const size_t run = std::max<size_t>(2 * preamble.size() / bins, 1);
    const auto reach = static_cast<int>(2 * acquisition_reach(preamble.size()));
    float noise = 1e-9f;
    for (size_t n = 0; n < preamble.size(); ++n)
        noise += std::norm(*baseband.at(n));

    const Despreader despreader(baseband, preamble, reach, run);
    Buffer<float> energies = uninitialised<float>((2 * reach + 1) * bins), explained(bins);
    for (int lag = -reach; lag <= reach; ++lag) {
        const Signal sums = despreader.at(lag);
        const Complex* const spectrum = forward_dft(sums.data(), sums.size(), bins);
        with_wide_vectors([=, row = &energies[(lag + reach) * bins], sum = explained.data()] {
            for (size_t bin = 0; bin < bins; ++bin) {
                row[bin] = std::norm(spectrum[bin]) * (1 / noise);
                sum[bin] += std::max(row[bin] - least_counted, 0.0f);
            }
        });
    }
    const size_t bin =
        keep_frequency ? 0
                       : std::max_element(explained.begin(), explained.end()) - explained.begin();
    const auto energy = [&](int lag) {
        return energies[std::clamp(lag + reach, 0, 2 * reach) * bins + bin];
    };

    int strongest = 0;
    for (int lag = -reach; lag <= reach; ++lag)
        strongest = energy(lag) > energy(strongest) ? lag : strongest;
    const float share = std::min(energy(strongest) / preamble.size(), 0.99f);
    if (-std::log(1 - share) * preamble.size() < least_preamble)
        return std::nullopt;
    int last = reach;
    while (last > strongest && energy(last) < least_echo)
        --last;

    std::vector<Signal> echoes;
    for (int lag = -reach; lag <= reach; ++lag)
        if (energy(lag) >=
            std::min(energy(strongest), std::max(least_echo, energy(strongest) / 50)))
            echoes.push_back(despreader.at(lag));
    const double frequency =
        keep_frequency ? 0 : refine_frequency(echoes, bin_frequency(bin, bins), 1.0 / bins);
    const double offset =
        peak_offset(std::sqrt(energy(strongest - 1)), std::sqrt(energy(strongest)),
                    std::sqrt(energy(strongest + 1)));
    return Acquisition{(strongest + offset) / 2, frequency / run, (last - strongest) / 2.0};
}

} // namespace gr::rateless::phy::waveform2
