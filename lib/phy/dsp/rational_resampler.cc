// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/rational_resampler.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/rational_resampler.cc"
#include <hwy/foreach_target.h>

#include "phy/dsp/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {

HWY_INLINE Floats in_every_pair(const Complex* value)
{
    using Pairs = uint64_t __attribute__((vector_size(vector_bytes)));
    uint64_t bits;
    std::memcpy(&bits, value, sizeof(bits));
    return reinterpret_cast<Floats>(Pairs{} + bits);
}

/// Makes a tile of outputs: `up` groups, and their repeats. `input` is the first row's.
void tile_kernel(const RationalResampler::Matrices& matrices, const Complex* input, size_t phase,
                 Complex* outputs)
{
    constexpr size_t group = RationalResampler::Matrices::group;
    constexpr size_t repeats = RationalResampler::Matrices::repeats;
    const size_t up = matrices.up, rows = matrices.rows, period = group * matrices.down;
    for (size_t n = 0; n < up; ++n, phase += period) {
        for (size_t first = 0; first < group; first += pairs) {
            const float* taps = &matrices.taps[2 * (phase % up * rows * group + first)];
            const Complex* values = input + phase / up;
            Floats sums[repeats] = {};
            for (size_t row = 0; row < rows; ++row, ++values, taps += 2 * group)
#pragma GCC unroll 8
                for (size_t i = 0; i < repeats; ++i)
                    sums[i] += load(taps) * in_every_pair(values + i * period);
#pragma GCC unroll 8
            for (size_t i = 0; i < repeats; ++i)
                store(sums[i], outputs + (i * up + n) * group + first);
        }
    }
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(tile_kernel);

RationalResampler::RationalResampler(size_t up, size_t down, size_t reach,
                                     const std::function<double(double)>& response)
    : reach_(reach),
      matrices_{up, down, 2 * reach + ((Matrices::group - 1) * down + up - 1) / up, {}},
      general_(reach, up, response)
{
    constexpr size_t most_rows = 8192; // 512 kB
    if (up * matrices_.rows > most_rows)
        return;
    for (size_t phase = 0; phase < up; ++phase) {
        for (size_t row = 0; row < matrices_.rows; ++row) {
            for (size_t output = 0; output < Matrices::group; ++output) {
                const double time = double(phase + output * down) / up + reach - 1 - row;
                matrices_.taps.insert(matrices_.taps.end(), 2,
                                      std::abs(time) < reach ? float(response(time)) : 0);
            }
        }
    }
}

void RationalResampler::run(const Complex* input, size_t size, ptrdiff_t first, size_t count,
                            Complex* outputs) const
{
    const size_t up = matrices_.up, down = matrices_.down;
    const size_t tile = matrices_.taps.empty() ? count : Matrices::repeats * Matrices::group * up;
    const size_t tile_inputs = Matrices::repeats * Matrices::group * down + matrices_.rows;
    const auto kernel = HWY_DYNAMIC_DISPATCH(tile_kernel);
    for (size_t done = 0; done < count; done += tile, first += tile * down) {
        const ptrdiff_t first_row = first - static_cast<ptrdiff_t>((reach_ - 1) * up);
        if (!matrices_.taps.empty() && done + tile <= count && first_row >= 0 &&
            first_row / up + tile_inputs <= size)
            kernel(matrices_, input + first_row / up, first_row % up, outputs + done);
        else
            general_.run(input, size, double(first) / up, double(down) / up,
                         std::min(tile, count - done), outputs + done);
    }
}

} // namespace gr::rateless::phy
#endif
