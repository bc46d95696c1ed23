// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/iterative_demapper.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/iterative_demapper.cc"
#include <hwy/foreach_target.h>

#include "modulation/levels-inl.h"
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using modulation::HWY_NAMESPACE::load_levels;

using Signed = hn::CappedTag<int16_t, fixed::max_lanes>;
using Unsigned = hn::RebindToUnsigned<Signed>;
using Cost = hn::Vec<Unsigned>;

/// Costs have this many more bits than LLRs, and so reach 21.6.
constexpr int fine_bits = 3;

/// T of fixed_point.h as such a cost, and f(0).
constexpr uint16_t reach = 1 << 14, greatest_f = reach / 8;

/// The steps of a distance in sqrt(N0), such that the cost of x steps is (32 x)^2 / 2^16.
constexpr float distance_scale = 440.68f;
constexpr int16_t max_distance = 2047;

/// A gain has twice the steps and a point 2^14, so that their product is a distance.
constexpr float gain_scale = 2 * distance_scale, point_scale = 1 << 14;

/// A prior beyond this is as good as sure, and leaves the costs some room.
constexpr auto max_prior = static_cast<int16_t>(9 * fixed::llr_scale);

/// An array of vectors, which not every instruction set allows as such.
template <size_t Count>
struct Costs {
    HWY_INLINE Cost operator[](size_t i) const { return hn::Load(Unsigned(), lanes[i]); }
    HWY_INLINE void set(size_t i, Cost cost) { hn::Store(cost, Unsigned(), lanes[i]); }

    alignas(64) uint16_t lanes[Count][hn::MaxLanes(Unsigned())];
};

HWY_INLINE Cost either(Cost a, Cost b)
{
    const Cost least = hn::Min(a, b), gap = hn::Sub(hn::Max(a, b), least);
    const auto x = hn::BitCast(Signed(), hn::SaturatedSub(hn::Set(Unsigned(), reach), gap));
    const auto square = hn::MulFixedPoint15(x, x);
    return hn::SaturatedSub(least, hn::BitCast(Unsigned(), hn::MulFixedPoint15(square, square)));
}

/// The cost of either of `Count` labels that lie `Step` apart, with the priors of the levels from
/// `First` on that tell them apart. `priors` has the costs of 0 and of 1 for each level.
template <unsigned First, unsigned Count, unsigned Step, typename Labels, typename Priors>
HWY_INLINE Cost sum_out(const Labels& labels, unsigned label, const Priors& priors)
{
    if constexpr (Count == 1) {
        return labels[label];
    } else {
        constexpr unsigned half = Count / 2;
        const Cost zero = sum_out<First + 1, half, Step>(labels, label, priors);
        const Cost one = sum_out<First + 1, half, Step>(labels, label + half * Step, priors);
        return either(hn::SaturatedAdd(zero, priors[2 * First]),
                      hn::SaturatedAdd(one, priors[2 * First + 1]));
    }
}

/// From the costs of the labels of the levels from `First` on, to those of each one's 0 and 1.
template <unsigned First, unsigned Levels, typename Bits>
HWY_INLINE void marginalise(const Costs<1u << Levels>& labels, const Bits& priors, Bits& bits)
{
    if constexpr (Levels == 1) {
        bits.set(2 * First, labels[0]);
        bits.set(2 * First + 1, labels[1]);
    } else {
        constexpr unsigned high = Levels / 2, low = Levels - high;
        Costs<1u << high> highs;
        Costs<1u << low> lows;
#pragma GCC unroll 4
        for (unsigned n = 0; n < 1u << high; ++n)
            highs.set(n, sum_out<First + high, 1u << low, 1>(labels, n << low, priors));
#pragma GCC unroll 4
        for (unsigned n = 0; n < 1u << low; ++n)
            lows.set(n, sum_out<First, 1u << high, 1u << low>(labels, n, priors));
        marginalise<First, high>(highs, priors, bits);
        marginalise<First + high, low>(lows, priors, bits);
    }
}

/// Demaps one vector of axes. Their priors and results are in planes.
template <unsigned Levels>
HWY_INLINE void demap_vector(const int16_t* points, hn::Vec<Signed> values, hn::Vec<Signed> gains,
                             const int16_t* first_llrs, int16_t* bits)
{
    constexpr size_t plane_size = IterativeDemapper::Planes<int16_t>().size() / Levels;
    const Signed d;
    const auto zero = hn::Zero(d), one = hn::Set(d, 1);
    Costs<Levels> firsts;
    load_levels<Levels>(Unsigned(), reinterpret_cast<const uint16_t*>(first_llrs), firsts);
    const auto whiten = [&](unsigned level, auto llr) HWY_ATTR {
        return hn::IfThenElse(hn::TestBit(hn::BitCast(d, firsts[level]), one), hn::Neg(llr), llr);
    };

    Costs<1u << Levels> labels;
#pragma GCC unroll 16
    for (unsigned label = 0; label < 1u << Levels; ++label) {
        const auto point = hn::MulFixedPoint15(gains, hn::Set(d, points[label]));
        const auto distance = hn::Min(hn::Abs(hn::Sub(values, point)), hn::Set(d, max_distance));
        const Cost scaled = hn::ShiftLeft<5>(hn::BitCast(Unsigned(), distance));
        labels.set(label, hn::MulHigh(scaled, scaled));
    }

    // Each prior has f(0) added, so that no cost goes below 0.
    Costs<2 * Levels> priors, results;
    for (unsigned level = 0; level < Levels; ++level) {
        const auto prior = whiten(level, hn::LoadU(d, bits + level * plane_size));
        for (unsigned bit = 0; bit < 2; ++bit) {
            const auto against = hn::Max(bit ? prior : hn::Neg(prior), zero);
            const auto cost = hn::ShiftLeft<fine_bits>(hn::Min(against, hn::Set(d, max_prior)));
            priors.set(2 * level + bit,
                       hn::BitCast(Unsigned(), hn::Add(cost, hn::Set(d, greatest_f))));
        }
    }
    marginalise<0, Levels>(labels, priors, results);

    for (unsigned level = 0; level < Levels; ++level) {
        const Cost difference = hn::Sub(hn::ShiftRight<fine_bits>(results[2 * level + 1]),
                                        hn::ShiftRight<fine_bits>(results[2 * level]));
        const auto limit =
            hn::Set(d, static_cast<int16_t>(fixed::max_channel_llr * fixed::llr_scale));
        const auto llr =
            whiten(level, hn::Clamp(hn::BitCast(d, difference), hn::Neg(limit), limit));
        const auto first = hn::AndNot(one, hn::BitCast(d, firsts[level]));
        hn::StoreU(hn::IfThenElse(hn::Eq(gains, zero), first, llr), d, bits + level * plane_size);
    }
}

template <unsigned Levels>
void demap_levels(const int16_t* points, const int16_t* values, const int16_t* gains,
                  const int16_t* llrs, size_t axes, int16_t* bits)
{
    const Signed d;
    for (size_t i = 0; i < axes; i += hn::Lanes(d))
        demap_vector<Levels>(points, hn::LoadU(d, values + i), hn::LoadU(d, gains + i),
                             llrs + i * Levels, bits + i);
}

void demap_kernel(Modulation modulation, const int16_t* values, const int16_t* gains,
                  const int16_t* llrs, size_t axes, int16_t* bits)
{
    std::array<int16_t, 1u << modulation::max_iterated_levels> points;
    std::transform(modulation::points_of(modulation).begin(),
                   modulation::points_of(modulation).begin() + points.size(), points.begin(),
                   [](float point) { return static_cast<int16_t>(point * point_scale); });
    constexpr std::array by_levels{demap_levels<2>, demap_levels<3>, demap_levels<4>};
    const unsigned levels = modulation::table_of(modulation).bit_levels();
    by_levels.at(levels - 2)(points.data(), values, gains, llrs, axes, bits);
}

/// Writes whole vectors, with zeros after the last axis.
void keep_axes_kernel(const modulation::RecoveredAxes& recovered, size_t count, int16_t* values,
                      int16_t* gains)
{
    const hn::CappedTag<float, 16> d;
    const hn::Rebind<int16_t, decltype(d)> d16;
    // Up to here, the distance between a value and a point does not overflow.
    const auto most = hn::Set(d, 16000.0f);
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto value = hn::Mul(hn::LoadU(d, &recovered.values[i]), hn::Set(d, distance_scale));
        const auto gain = hn::Mul(hn::LoadU(d, &recovered.gains[i]), hn::Set(d, gain_scale));
        const auto fits = hn::Lt(hn::Max(hn::Abs(value), gain), most);
        const auto narrowed = [&](auto steps) HWY_ATTR {
            return hn::DemoteTo(d16, hn::NearestInt(hn::IfThenElseZero(fits, steps)));
        };
        hn::StoreU(narrowed(value), d16, values + i);
        hn::StoreU(narrowed(gain), d16, gains + i);
    }
}

void keep_llrs_kernel(const int16_t* llrs, const std::bitset<packet_bits>& flips, int16_t* kept)
{
    const Signed d;
    const auto one = hn::Set(d, 1);
    for (size_t first = 0; first < packet_bits; first += 64) {
        const Word word = word_from(flips, first);
        for (size_t i = 0; i < 64; i += hn::Lanes(d)) {
            const Word rest = word >> i; // Highway runs on little-endian processors.
            const auto flipped = hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&rest));
            const auto even = hn::AndNot(one, hn::LoadU(d, llrs + first + i));
            hn::StoreU(hn::Or(even, hn::IfThenElseZero(flipped, one)), d, kept + first + i);
        }
    }
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(demap_kernel);
HWY_EXPORT(keep_axes_kernel);
HWY_EXPORT(keep_llrs_kernel);

IterativeDemapper::IterativeDemapper(Modulation modulation, uint32_t first_packet, size_t expected)
    : modulation_(modulation), levels_(modulation::table_of(modulation).bit_levels()),
      first_packet_(first_packet), skipped_(first_packet * packet_bits % levels_)
{
    carried_.fill(modulation::max_llr); // Nothing explains that.
    make_room(std::min<size_t>(expected, max_packets));
}

void IterativeDemapper::make_room(size_t packets)
{
    const size_t axes = packets * packet_bits / levels_ + 2 * fixed::max_lanes;
    if (axes > values_.size()) {
        values_.resize(axes);
        gains_.resize(axes);
        llrs_.resize(axes * levels_);
    }
}

bool IterativeDemapper::goes_on_with(Modulation modulation, uint32_t packet) const
{
    return modulation == modulation_ && packet == first_packet_ + packets_ &&
           packet % max_packets != 0;
}

float IterativeDemapper::append(const float* llrs, const int16_t* plain,
                                const std::bitset<packet_bits>& flips)
{
    const unsigned position = skipped_ + packets_++ * packet_bits, head = position % levels_;
    const unsigned count = (head + packet_bits) / levels_, tail = (head + packet_bits) % levels_;
    std::array<float, modulation::max_recovered_axes * modulation::max_iterated_levels> joined{};
    std::copy_n(llrs, packet_bits, std::copy_n(carried_.begin(), head, joined.begin()));
    std::copy_n(llrs + packet_bits - tail, tail, carried_.begin());
    const auto recovered = modulation::recover_axes(modulation_, joined.data(), count);

    make_room(packets_ == 1 ? 1 : max_packets); // After a second, most likely all will follow.
    const size_t first = position / levels_;
    HWY_DYNAMIC_DISPATCH(keep_axes_kernel)(recovered, count, &values_[first], &gains_[first]);
    HWY_DYNAMIC_DISPATCH(keep_llrs_kernel)(plain, flips, &llrs_[position]);
    return recovered.surplus;
}

void IterativeDemapper::demap(Planes<int16_t>& bits) const
{
    const size_t axes = (skipped_ + packets_ * packet_bits + levels_ - 1) / levels_;
    HWY_DYNAMIC_DISPATCH(demap_kernel)(modulation_, values_.data(), gains_.data(), llrs_.data(),
                                       axes, bits.data());
}

} // namespace gr::rateless::fec
#endif
