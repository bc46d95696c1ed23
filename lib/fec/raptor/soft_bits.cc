// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/soft_bits.h"

#include "fec/raptor/fixed_point.h"
#include "fec/raptor/sum_product.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/soft_bits.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, max_lanes>;

/// Beyond this, a larger LLR changes nothing that a float can hold.
constexpr float largest_llr = 30;

bool nan_kernel(const float* llrs, size_t packets)
{
    const Tag d;
    for (size_t i = 0; i < packets * packet_bits; i += hn::Lanes(d))
        if (!hn::AllFalse(d, hn::IsNaN(hn::LoadU(d, llrs + i))))
            return true;
    return false;
}

/// The entropy of a bit whose LLR has the size x is (1 - x^2 P(x) / Q(x))^8, to within 4e-6.
float information_kernel(const float* packet)
{
    constexpr float p[] = {-5.7481063e-6f, 1.0294143e-3f, 3.3521501e-3f, 2.2542419e-2f};
    constexpr float q[] = {6.7663720e-4f, 7.3734354e-3f, 9.1185108e-2f, 1.4888741e-1f, 1};
    const Tag d;
    const auto two = hn::Set(d, 2.0f);
    auto bits = hn::Zero(d);
    for (size_t i = 0; i < packet_bits; i += hn::Lanes(d)) {
        const auto x = hn::Min(hn::Abs(hn::LoadU(d, packet + i)), hn::Set(d, 18.0f));
        auto top = hn::Set(d, p[0]), bottom = hn::Set(d, q[0]);
        for (size_t n = 1; n < std::size(p); ++n)
            top = hn::MulAdd(top, x, hn::Set(d, p[n]));
        for (size_t n = 1; n < std::size(q); ++n)
            bottom = hn::MulAdd(bottom, x, hn::Set(d, q[n]));
        // Squaring 1 - y turns y into y (2 - y), which keeps its precision when it is small.
        auto y = hn::Div(hn::Mul(hn::Mul(x, x), top), bottom);
        for (int squarings = 0; squarings < 3; ++squarings)
            y = hn::Mul(y, hn::Sub(two, y));
        bits = hn::Add(bits, y);
    }
    return hn::GetLane(hn::SumOfLanes(d, bits));
}

void quantise_kernel(const float* packet, const std::bitset<packet_bits>& chosen, int16_t* result)
{
    const Tag d;
    const hn::Rebind<int16_t, Tag> d16;
    const auto limit = hn::Set(d, fixed::max_channel_llr);
    for (size_t first = 0; first < packet_bits; first += 64) {
        const Word flips = word_from(chosen, first);
        for (size_t i = 0; i < 64; i += hn::Lanes(d)) {
            const uint8_t bits[8] = {static_cast<uint8_t>(flips >> i),
                                     static_cast<uint8_t>(flips >> i >> 8)};
            const auto sent = hn::LoadU(d, packet + first + i);
            const auto llr = hn::IfThenElse(hn::LoadMaskBits(d, bits), hn::Neg(sent), sent);
            const auto limited = hn::Min(hn::Max(llr, hn::Neg(limit)), limit);
            const auto steps = hn::NearestInt(hn::Mul(limited, hn::Set(d, -fixed::llr_scale)));
            hn::StoreU(hn::DemoteTo(d16, steps), d16, result + first + i);
        }
    }
}

float largest_kernel(const float* packet)
{
    const Tag d;
    auto largest = hn::Zero(d);
    for (size_t i = 0; i < packet_bits; i += hn::Lanes(d))
        largest = hn::Max(largest, hn::Abs(hn::LoadU(d, packet + i)));
    return hn::GetLane(hn::MaxOfLanes(d, largest));
}

void bytes_kernel(const float* packet, float largest, int8_t* levels)
{
    const Tag d;
    const hn::Rebind<int8_t, Tag> d8;
    const auto limit = hn::Set(d, largest), scale = hn::Set(d, INT8_MAX / largest);
    for (size_t i = 0; i < packet_bits; i += hn::Lanes(d)) {
        const auto limited = hn::Clamp(hn::LoadU(d, packet + i), hn::Neg(limit), limit);
        hn::StoreU(hn::DemoteTo(d8, hn::NearestInt(hn::Mul(limited, scale))), d8, levels + i);
    }
}

void differences_kernel(float* packet)
{
    const Tag d;
    const auto one = hn::Set(d, 1.0f);
    for (size_t i = 0; i < packet_bits; i += hn::Lanes(d)) {
        const auto llr = hn::LoadU(d, packet + i);
        const auto odds = hn::Exp(d, hn::Neg(hn::Min(hn::Abs(llr), hn::Set(d, largest_llr))));
        const auto error = hn::Div(odds, hn::Add(one, odds));
        const auto difference =
            hn::Min(hn::Sub(one, hn::Add(error, error)), hn::Set(d, max_difference));
        hn::StoreU(hn::CopySign(difference, hn::Neg(llr)), d, packet + i);
    }
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(nan_kernel);
HWY_EXPORT(information_kernel);
HWY_EXPORT(quantise_kernel);
HWY_EXPORT(largest_kernel);
HWY_EXPORT(bytes_kernel);
HWY_EXPORT(differences_kernel);

bool has_nan(const float* llrs, size_t packets)
{
    return HWY_DYNAMIC_DISPATCH(nan_kernel)(llrs, packets);
}

float information_in(const float* packet)
{
    return HWY_DYNAMIC_DISPATCH(information_kernel)(packet);
}

void quantise(const float* packet, const std::bitset<packet_bits>& chosen, int16_t* result)
{
    HWY_DYNAMIC_DISPATCH(quantise_kernel)(packet, chosen, result);
}

ByteScale to_bytes(const float* llrs, size_t count, int8_t* levels)
{
    constexpr float surest = 16; // A larger LLR is no surer to the decoder.
    const size_t whole = count / packet_bits * packet_bits;
    float rest[packet_bits] = {};
    std::copy(llrs + whole, llrs + count, rest);
    const auto packet_at = [&](size_t first) { return first < whole ? llrs + first : rest; };

    float largest = 1e-6f;
    double information = 0;
    for (size_t first = 0; first < count; first += packet_bits) {
        largest = std::max(largest, HWY_DYNAMIC_DISPATCH(largest_kernel)(packet_at(first)));
        information += information_in(packet_at(first));
    }
    largest = std::min(largest, surest);
    for (size_t first = 0; first < count; first += packet_bits) {
        int8_t bytes[packet_bits];
        HWY_DYNAMIC_DISPATCH(bytes_kernel)(packet_at(first), largest, bytes);
        std::copy_n(bytes, std::min<size_t>(count - first, packet_bits), levels + first);
    }
    return {largest / INT8_MAX, information};
}

void llrs_to_differences(float* packet)
{
    HWY_DYNAMIC_DISPATCH(differences_kernel)(packet);
}

} // namespace gr::rateless::fec
#endif
