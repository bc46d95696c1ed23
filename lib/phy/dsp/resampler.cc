// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/resampler.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/resampler.cc"
#include <hwy/foreach_target.h>

#include "phy/dsp/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {

// In both kernels, `time` is that of an output's first tap, and like `step` has 32 fractional bits.

/// Where the taps for that time start.
HWY_INLINE uint32_t row_at(uint64_t time, size_t span, size_t phases)
{
    const auto phase = static_cast<uint32_t>((time & 0xFFFFFFFF) * uint32_t(phases) >> 32);
    return phase * static_cast<uint32_t>(2 * span);
}

/// The dot products of `count` outputs, a multiple of 8. A `Span` may be a constant.
template <typename Span>
HWY_INLINE void dot_products(const Complex* input, const float* taps, Span span,
                             const uint32_t* starts, const uint32_t* rows, size_t count,
                             Complex* outputs)
{
    for (size_t n = 0; n < count; n += pairs) {
        const auto products = [&](size_t output) HWY_ATTR {
            const Complex* const values = input + starts[output];
            const float* const phase = taps + rows[output];
            Floats sum = load(phase) * load(values);
            for (size_t t = pairs; t < span; t += pairs)
                sum += load(phase + 2 * t) * load(values + t);
            return sum;
        };
        store(folded<pairs, 2>(products, n), outputs + n);
    }
}

/// Each output has a phase of its own.
void scattered_kernel(const Complex* input, const float* taps, size_t span, size_t phases,
                      uint64_t time, uint64_t step, size_t count, Complex* outputs)
{
    uint32_t starts[Resampler::piece], rows[Resampler::piece];
    for (size_t n = 0; n < count; ++n, time += step) {
        starts[n] = static_cast<uint32_t>(time >> 32);
        rows[n] = row_at(time, span, phases);
    }
    // The short filters that interpolate are worth unrolling.
    if (span == 16)
        dot_products(input, taps, std::integral_constant<size_t, 16>(), starts, rows, count,
                     outputs);
    else if (span == 24)
        dot_products(input, taps, std::integral_constant<size_t, 24>(), starts, rows, count,
                     outputs);
    else
        dot_products(input, taps, span, starts, rows, count, outputs);
}

/// Runs of outputs share the phase of their middle one, and are one input apart.
/// Taps that lie a vector apart meet the same vectors of input, which so stay in registers.
void in_step_kernel(const Complex* input, const float* taps, size_t span, size_t phases,
                    uint64_t time, uint64_t step, size_t count, Complex* outputs)
{
    constexpr size_t run = Resampler::shared_run, width = 8;
    for (size_t n = 0; n < count; n += width * pairs) {
        const uint64_t middle = time + (n / run * run + run / 2) * step;
        const Complex* const values = input + (middle >> 32) - run / 2 + n % run;
        const float* const phase = taps + row_at(middle, span, phases);
        Floats sums[width] = {};
        for (size_t first = 0; first < pairs; ++first) {
            Floats window[width];
#pragma GCC unroll 8
            for (size_t i = 1; i < width; ++i)
                window[i] = load(values + first + (i - 1) * pairs);
            for (size_t t = first; t < span; t += pairs) {
#pragma GCC unroll 8
                for (size_t i = 0; i < width; ++i) {
                    window[i] = i + 1 < width ? window[i + 1] : load(values + t + i * pairs);
                    sums[i] += phase[2 * t] * window[i];
                }
            }
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < width; ++i)
            store(sums[i], outputs + n + i * pairs);
    }
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(scattered_kernel);
HWY_EXPORT(in_step_kernel);

Resampler::Resampler(size_t reach, size_t phases, const std::function<double(double)>& response)
    : reach_((reach + 3) / 4 * 4), phases_(phases)
{
    taps_.reserve(4 * reach_ * phases);
    for (size_t phase = 0; phase < phases; ++phase) {
        for (size_t tap = 0; tap < 2 * reach_; ++tap) {
            const double time = double(phase) / phases + reach_ - 1 - tap;
            taps_.insert(taps_.end(), 2, std::abs(time) < reach ? float(response(time)) : 0);
        }
    }
}

Signal Resampler::run(const Signal& input, double first, double step, size_t count) const
{
    Signal outputs = uninitialised<Complex>(count);
    run(input.data(), input.size(), first, step, count, outputs.data());
    return outputs;
}

void Resampler::run(const Complex* input, size_t size, double first, double step, size_t count,
                    Complex* outputs) const
{
    const bool in_step = std::abs(step - 1) * shared_run * phases_ <= 2;
    const size_t multiple = in_step ? shared_run : 8, span = 2 * reach_;
    const auto kernel =
        in_step ? HWY_DYNAMIC_DISPATCH(in_step_kernel) : HWY_DYNAMIC_DISPATCH(scattered_kernel);
    const auto filter = [&](size_t done, size_t length, Complex* into) {
        // With one input to spare at each end, since the middle of a run may lie ahead or behind.
        const double time = first + done * step + 0.5 / phases_ + 1 - reach_;
        const auto begin = static_cast<ptrdiff_t>(std::floor(time)) - 1;
        const auto end = begin + static_cast<ptrdiff_t>(length * step + span + 3);
        const ptrdiff_t from = std::max<ptrdiff_t>(begin, 0), to = std::min<ptrdiff_t>(end, size);
        Signal padded(from == begin && to == end ? 0 : end - begin);
        if (!padded.empty() && from < to)
            copy_values(input + from, to - from, &padded[from - begin]);
        kernel(padded.empty() ? input + begin : padded.data(), taps_.data(), span, phases_,
               static_cast<uint64_t>((time - begin) * 0x1p32), static_cast<uint64_t>(step * 0x1p32),
               length, into);
    };
    const size_t whole = count / multiple * multiple;
    for (size_t done = 0; done < whole; done += piece)
        filter(done, std::min(piece, whole - done), outputs + done);
    if (whole < count) {
        Complex last[shared_run];
        filter(whole, multiple, last);
        copy_values(last, count - whole, outputs + whole);
    }
}

} // namespace gr::rateless::phy
#endif
