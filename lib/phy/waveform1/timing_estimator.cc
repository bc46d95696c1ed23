// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/timing_estimator.h"

#include "phy/dsp/signal_loops.h"
#include "phy/waveform1/estimation.h"

namespace gr::rateless::phy::waveform1 {
namespace {

/// The ripple is summed over groups this long. The preamble is the first group.
constexpr size_t group_size = preamble_size;

constexpr size_t oversampling = 3;
constexpr size_t filter_reach = 4; ///< the pulse's tails add nothing to the ripple

constexpr double drift_spread_ppm = 60; ///< of the prior
constexpr double history_decay = 0.9;
constexpr double history_limit = 12; ///< lets another sender's clock win within a burst or two

double ppm_of(size_t index)
{
    return double(index) - TimingEstimator::max_drift_ppm;
}

template <typename Scores>
size_t likeliest(Scores scores)
{
    for (size_t i = 0; i < scores.size(); ++i)
        scores[i] -= 0.5 * std::pow(ppm_of(i) / drift_spread_ppm, 2);
    return std::max_element(scores.begin(), scores.end()) - scores.begin();
}

} // namespace

TimingEstimator::TimingEstimator(size_t sps) : sps_(sps), filter_(sps, filter_reach) {}

void TimingEstimator::observe(const Baseband& baseband, double start, size_t symbols, double snr)
{
    std::array<Buffer<float>, oversampling> energies;
    std::array<std::complex<double>, oversampling> turns;
    for (size_t phase = 0; phase < oversampling; ++phase) {
        const double first = start + double(phase * sps_) / oversampling;
        energies[phase] = group_energies(filter_.sample(baseband, first, 0, symbols), group_size);
        turns[phase] = std::polar(1.0 / oversampling, 2 * pi * phase / oversampling);
    }

    ripples_.clear();
    double signal = 0;
    for (size_t group = 0; group < energies[0].size(); ++group) {
        const size_t values = oversampling * std::min(group_size, symbols - group * group_size);
        std::complex<double> ripple = 0;
        double power = 0;
        for (size_t phase = 0; phase < oversampling; ++phase) {
            const double energy = energies[phase][group];
            ripple += energy * turns[phase];
            power += energy / values;
        }
        if (!(signal > 0 && std::isfinite(signal)))
            signal = power * snr / (1 + snr);
        // The ripple's variance grows with the power squared, so interference counts for little.
        // The signal's own share of that variance barely moves the phase, and is left out.
        const double s = std::min(signal, power);
        ripple *= 2 * s / (power * power - 0.9 * s * s) * (s / signal);
        ripples_.push_back(std::isfinite(std::norm(ripple)) ? ripple : 0);
    }

    // The detected start enters as one more ripple of phase 0. Its variance, in symbols squared,
    // is the Cramer-Rao bound for this pulse plus the bias of the detector's interpolation.
    const double variance = 1 / (7 * preamble_size * snr) + 0.03 * 0.03;
    ripples_.front() += 1 / (4 * pi * pi * variance);
}

Timing TimingEstimator::fit(size_t symbols)
{
    const size_t groups = std::clamp<size_t>(symbols / group_size, 1, ripples_.size());
    // Horner's rule for all drifts abreast, with real and imaginary parts apart, vectorises.
    static const auto steps = [] {
        std::array<Scores, 2> parts;
        for (size_t i = 0; i < parts[0].size(); ++i) {
            const double angle = -2 * pi * ppm_of(i) * 1e-6 * group_size;
            parts[0][i] = std::cos(angle);
            parts[1][i] = std::sin(angle);
        }
        return parts;
    }();
    Scores real{}, imag{};
    for (size_t group = groups; group-- > 0;) {
        const std::complex<double> ripple = ripples_[group];
        for (size_t i = 0; i < real.size(); ++i) {
            const double x = real[i], y = imag[i];
            real[i] = x * steps[0][i] - y * steps[1][i] + ripple.real();
            imag[i] = x * steps[1][i] + y * steps[0][i] + ripple.imag();
        }
    }
    for (size_t i = 0; i < latest_.size(); ++i)
        latest_[i] = history_[i] + std::sqrt(real[i] * real[i] + imag[i] * imag[i]);

    const size_t best = likeliest(latest_);
    const double drift = ppm_of(best) * 1e-6;
    return {std::atan2(imag[best], real[best]) / (2 * pi) - drift * group_size / 2, drift};
}

void TimingEstimator::remember()
{
    const double best = *std::max_element(latest_.begin(), latest_.end());
    for (size_t i = 0; i < history_.size(); ++i)
        history_[i] = history_decay * std::max(latest_[i] - best, -history_limit);
    drift_ = ppm_of(likeliest(history_)) * 1e-6;
}

} // namespace gr::rateless::phy::waveform1
