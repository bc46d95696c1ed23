// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/gaussian_noise.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/gaussian_noise.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::channel::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t batch = 128;

void noise_kernel(fec::Random random, uint64_t first, const float* parts, size_t count, float rms,
                  float* sums)
{
    constexpr float radians = 3.14159265f * 0x1p-31f;
    const hn::CappedTag<float, 16> d;
    for (size_t done = 0; done < count; done += batch) {
        float uniform[batch], angle[batch], real[batch], imag[batch];
        for (size_t n = 0; n < batch; ++n) {
            const uint64_t bits = random[first + done + n];
            uniform[n] = (static_cast<float>(static_cast<int32_t>(bits >> 33)) + 0.5f) * 0x1p-31f;
            angle[n] = static_cast<float>(static_cast<int32_t>(bits)) * radians;
        }
        for (size_t n = 0; n < batch; n += hn::Lanes(d)) {
            const auto power = hn::Abs(hn::Log(d, hn::LoadU(d, uniform + n)));
            const auto radius = hn::Mul(hn::Sqrt(power), hn::Set(d, rms));
            hn::StoreU(hn::Mul(radius, hn::Cos(d, hn::LoadU(d, angle + n))), d, real + n);
            hn::StoreU(hn::Mul(radius, hn::Sin(d, hn::LoadU(d, angle + n))), d, imag + n);
        }
        for (size_t n = 0, at = 2 * done; n < std::min(batch, count - done); ++n, at += 2) {
            sums[at] = parts[at] + real[n];
            sums[at + 1] = parts[at + 1] + imag[n];
        }
    }
}

} // namespace gr::rateless::channel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::channel {

HWY_EXPORT(noise_kernel);

void GaussianNoise::add(const std::complex<float>* samples, size_t count, float rms,
                        std::complex<float>* sums)
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(noise_kernel);
    kernel(random_, drawn_, reinterpret_cast<const float*>(samples), count, rms,
           reinterpret_cast<float*>(sums));
    drawn_ += count;
}

} // namespace gr::rateless::channel
#endif
