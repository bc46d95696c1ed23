// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/snr_memory.h"

#include <algorithm>
#include <cmath>

namespace gr::rateless::phy::waveform2 {
namespace {

constexpr double least_unrest = 0.02, learning_rate = 1.0 / 16;

/// A miss by three standard deviations is a jump, after which the past says nothing.
constexpr double jump = 3 * 3;

} // namespace

void SnrMemory::refine(double& snr, Buffer<float>& variances, size_t pilots)
{
    if (!(snr > 0 && std::isfinite(snr)) || pilots == 0)
        return;
    // Errors in the noise count 1, and those in the gain this much.
    const double gain_errors = 2 / std::max(snr, std::exp(mean_));
    const double variance = (1 + gain_errors) / static_cast<double>(pilots);
    const double miss = std::log(snr) - mean_, expected = doubt_ + variance;
    const double surprise = miss * miss / expected;
    const double prior = doubt_ + std::max(unrest_, least_unrest) * variance;
    const double weight = surprise > jump ? 1 : prior / (prior + variance);
    unrest_ += learning_rate * (std::min(surprise, jump) - 1 - unrest_);
    mean_ += weight * miss;
    doubt_ = weight * variance;

    // An error in the gain has scaled the symbols too, which undoes half of it in their LLRs.
    const double share = (1 + gain_errors / 2) / (1 + gain_errors);
    const auto factor = static_cast<float>(std::exp(share * (1 - weight) * miss));
    for (float& one : variances)
        one *= factor;
    snr = std::exp(mean_);
}

} // namespace gr::rateless::phy::waveform2
