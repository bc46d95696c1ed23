// SPDX-License-Identifier: GPL-3.0-or-later
//
// Estimates a quantity that wanders along a burst at an unknown speed, from one noisy
// observation per slot. The model is a random walk, for which a forward and a backward Kalman
// filter are optimal. Together they also predict each slot from all the others, and the speed is
// chosen by how good those predictions are. So a steady channel is averaged over the whole burst
// and a fading one over a few slots, with nothing to configure.
#pragma once

#include "phy/dsp/signal.h"

namespace gr::rateless::phy {

/// The least variance that is believed, relative to the signal's typical power.
constexpr float min_noise = 1e-6f;

/// A mean, and how many known symbols it is worth.
template <typename T>
struct Estimate {
    T mean{};
    float weight = 0;
};

template <typename T>
using Estimates = Buffer<Estimate<T>>;

template <typename T>
Estimate<T> combine(Estimate<T> a, Estimate<T> b)
{
    const float weight = a.weight + b.weight;
    if (weight == 0)
        return {};
    return {a.mean + (b.mean - a.mean) * (b.weight / weight), weight};
}

struct Fit {
    bool steady; ///< whether a constant fits best
    double cost; ///< of the predictions' errors, in nats, up to a constant
};

struct Walk {
    Estimates<Complex> predicted; ///< for each slot, what the other slots say
    bool steady;
};

/// Follows a gain. A weight of 0 marks a slot with nothing to observe.
Walk predict_gains(const Estimates<Complex>& observed);

/// How well that would go.
Fit fit_walk(const Estimates<Complex>& observed);

/// Follows the noise's variance, from squared errors.
Estimates<float> predict_variances(const Estimates<float>& observed);

} // namespace gr::rateless::phy
