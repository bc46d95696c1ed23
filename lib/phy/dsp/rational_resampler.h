// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/resampler.h"

namespace gr::rateless::phy {

/// A `Resampler` that gives exactly `up` outputs for every `down` inputs.
///
/// Eight outputs in a row are a small matrix times the inputs near them, and after `up` such groups
/// the matrices repeat. Where those fit the cache, that takes under half the time of a dot product
/// for each output.
class RationalResampler
{
public:
    RationalResampler(size_t up, size_t down, size_t reach,
                      const std::function<double(double)>& response);

    /// The first output is at input sample `first` / `up`.
    /// The `size` inputs are taken to have zeros before and after them.
    void run(const Complex* input, size_t size, ptrdiff_t first, size_t count,
             Complex* outputs) const;

    /// What the SIMD kernel works from.
    struct Matrices {
        static constexpr size_t group = 8;   ///< outputs
        static constexpr size_t repeats = 8; ///< groups that are worked on with one matrix at once

        size_t up, down;
        size_t rows;             ///< the inputs that reach a group
        fec::AlignedFloats taps; ///< by phase, row and output; each twice, for I and for Q
    };

private:
    size_t reach_;
    Matrices matrices_;
    Resampler general_;
};

} // namespace gr::rateless::phy
