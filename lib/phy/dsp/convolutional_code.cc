// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/convolutional_code.h"

#include "fec/aligned_floats.h"
#include "phy/dsp/buffer.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/convolutional_code.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// One step of the trellis, with `half` butterflies and four LLRs. A margin is positive where the
/// better path into a state comes from the upper half of the states.
void butterflies_kernel(const float* signs, size_t half, const float* llrs, const float* metrics,
                        float* next, float* margins)
{
    const hn::CappedTag<float, 16> d;
    for (size_t state = 0; state < half; state += hn::Lanes(d)) {
        auto branch = hn::Zero(d);
        for (size_t g = 0; g < 4; ++g)
            branch =
                hn::MulAdd(hn::LoadU(d, signs + g * half + state), hn::Set(d, llrs[g]), branch);
        const auto lower = hn::LoadU(d, metrics + state);
        const auto upper = hn::LoadU(d, metrics + half + state);
        const auto lower0 = hn::Add(lower, branch), upper0 = hn::Sub(upper, branch);
        const auto lower1 = hn::Sub(lower, branch), upper1 = hn::Add(upper, branch);
        hn::StoreInterleaved2(hn::Max(lower0, upper0), hn::Max(lower1, upper1), d,
                              next + 2 * state);
        hn::StoreU(hn::Sub(upper0, lower0), d, margins + state);
        hn::StoreU(hn::Sub(upper1, lower1), d, margins + half + state);
    }
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(butterflies_kernel);

namespace {

constexpr unsigned states = 256;
constexpr unsigned half = states / 2;

/// Taps on the last nine input bits, the newest in bit 0. All four use the newest and the oldest
/// bit, so the four branches of a butterfly have one metric, up to its sign.
constexpr std::array<unsigned, 4> generators{0765, 0671, 0513, 0473};

uint8_t output(unsigned history, unsigned generator)
{
    return static_cast<uint8_t>(__builtin_parity(history & generator));
}

/// For each generator, its output as +-1 when a zero enters each of the lower states.
alignas(64) const auto branch_signs = [] {
    std::array<float, generators.size() * half> signs{};
    for (size_t g = 0; g < generators.size(); ++g)
        for (unsigned state = 0; state < half; ++state)
            signs[g * half + state] = output(state << 1, generators[g]) ? 1.0f : -1.0f;
    return signs;
}();

} // namespace

std::vector<uint8_t> convolutional_encode(const std::vector<uint8_t>& bytes)
{
    std::vector<uint8_t> coded;
    unsigned history = 0;
    for (size_t i = 0; i < 8 * bytes.size() + 8; ++i) {
        history = history << 1 | (i / 8 < bytes.size() ? bytes[i / 8] >> (7 - i % 8) & 1 : 0);
        for (const unsigned generator : generators)
            coded.push_back(output(history, generator));
    }
    return coded;
}

std::vector<uint8_t> viterbi_decode(const std::vector<float>& llrs)
{
    const size_t steps = llrs.size() / generators.size();
    Buffer<float> margins = uninitialised<float>(steps * states); // by step, bit and butterfly
    fec::AlignedFloats metrics(states, -1e30f), next(states);
    metrics[0] = 0;
    for (size_t step = 0; step < steps; ++step) {
        HWY_DYNAMIC_DISPATCH(butterflies_kernel)
        (branch_signs.data(), half, &llrs[step * generators.size()], metrics.data(), next.data(),
         &margins[step * states]);
        metrics.swap(next);
    }

    std::vector<uint8_t> bytes(steps / 8, 0);
    unsigned state = 0;
    for (size_t step = steps; step-- > 0;) {
        const unsigned bit = state & 1, butterfly = state >> 1;
        bytes[step / 8] |= static_cast<uint8_t>(bit << (7 - step % 8));
        state = butterfly | (margins[step * states + bit * half + butterfly] > 0) * half;
    }
    bytes.pop_back();
    return bytes;
}

} // namespace gr::rateless::phy
#endif
