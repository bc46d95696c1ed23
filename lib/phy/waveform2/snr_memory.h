// SPDX-License-Identifier: GPL-3.0-or-later
//
// Improves each burst's SNR with those before it.
//
// A few hundred pilots give the noise to about 0.2 dB. The information that the LLRs claim then
// varies by more than the margin that blocks decode from, and half of them need a top-up. So a
// Kalman filter follows the logarithm of the SNR. It learns how fast that wanders from its own
// errors, and so leaves the bursts of a changing channel as they are.
#pragma once

#include "phy/dsp/buffer.h"

namespace gr::rateless::phy::waveform2 {

class SnrMemory
{
public:
    /// Takes in the ratio that a burst's pilots showed, and corrects it and the noise variances.
    void refine(double& snr, Buffer<float>& variances, size_t pilots);

private:
    double mean_ = 0;
    double doubt_ = 1e6; ///< the variance of the mean
    double unrest_ = 0;  ///< the variance of a step, over that of a measurement
};

} // namespace gr::rateless::phy::waveform2
