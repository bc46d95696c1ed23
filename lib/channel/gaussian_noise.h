// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/random.h"

#include <complex>
#include <cstddef>

namespace gr::rateless::channel {

/// White complex Gaussian noise, by Box and Muller's method.
///
/// Sample n is made from output n of the generator, so the noise never repeats, and is the same
/// however the stream is cut up. Its power is at most 22 times the mean, which true Gaussian noise
/// exceeds in one sample of 4 * 10^9.
class GaussianNoise
{
public:
    explicit GaussianNoise(uint64_t seed) : random_(seed) {}

    /// Adds the next `count` samples, at that RMS.
    void add(const std::complex<float>* samples, size_t count, float rms,
             std::complex<float>* sums);

private:
    fec::Random random_;
    uint64_t drawn_ = 0;
};

} // namespace gr::rateless::channel
