// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/aligned_floats.h"
#include "phy/dsp/signal.h"

#include <functional>

namespace gr::rateless::phy {

/// A polyphase filter with real taps, whose output can be taken at any instants.
class Resampler
{
public:
    /// Outputs are made so many at a time, which keeps their fixed-point times exact.
    static constexpr size_t piece = 512;

    /// If the step is near enough to 1, so many outputs share a phase, which is far faster.
    static constexpr size_t shared_run = 64;

    /// `response` takes a time in input samples, and is cut off `reach` samples from 0.
    /// Instants are rounded to one of `phases` between two samples.
    Resampler(size_t reach, size_t phases, const std::function<double(double)>& response);

    /// The outputs at input sample `first`, and every `step` samples from there.
    /// The input is taken to have zeros before and after it.
    Signal run(const Signal& input, double first, double step, size_t count) const;

    /// The same for `size` inputs, into memory of the caller's.
    void run(const Complex* input, size_t size, double first, double step, size_t count,
             Complex* outputs) const;

private:
    size_t reach_; ///< rounded up, so that a phase is whole SIMD vectors
    size_t phases_;
    fec::AlignedFloats taps_; ///< by phase; each twice, for I and for Q
};

} // namespace gr::rateless::phy
