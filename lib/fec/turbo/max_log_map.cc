// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/turbo/max_log_map.h"

#include "fec/turbo/turbo_code.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/turbo/max_log_map.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<int16_t, FrameLanes::count>;
using Vector = hn::Vec<Tag>;

/// A path metric for each state, relative to that of state 0.
struct Metrics {
    HWY_INLINE Metrics() {} // An implicit one would not be compiled for NEON.

    Vector of[rsc::states];
};

HWY_INLINE Metrics in_state_zero()
{
    Metrics metrics;
    for (unsigned state = 0; state < rsc::states; ++state)
        metrics.of[state] = hn::Set(Tag(), state == 0 ? 0 : -12000);
    return metrics;
}

HWY_INLINE Metrics normalised(Metrics metrics)
{
#pragma GCC unroll 8
    for (unsigned state = rsc::states; state-- > 0;)
        metrics.of[state] = hn::SaturatedSub(metrics.of[state], metrics.of[0]);
    return metrics;
}

/// The metric of a branch is the sum of the LLRs of its ones.
HWY_INLINE Vector plus_if(bool one, Vector metric, Vector llr)
{
    return one ? hn::SaturatedAdd(metric, llr) : metric;
}

HWY_INLINE Metrics forward(const Metrics& before, Vector input, Vector parity)
{
    Metrics after;
#pragma GCC unroll 8
    for (unsigned state = 0; state < rsc::states; ++state) {
        // Two states lead here. Their branches differ in both bits.
        const unsigned low = state / 2, high = low + rsc::states / 2;
        const bool u = (state & 1) ^ rsc::feedback(low), p = rsc::parity(low, u);
        after.of[state] = hn::Max(plus_if(p, plus_if(u, before.of[low], input), parity),
                                  plus_if(!p, plus_if(!u, before.of[high], input), parity));
    }
    return normalised(after);
}

/// For each state, the best way on from it for one value of the input, not counting the input.
HWY_INLINE Metrics onward(const Metrics& after, unsigned u, Vector parity)
{
    Metrics result;
#pragma GCC unroll 8
    for (unsigned state = 0; state < rsc::states; ++state)
        result.of[state] =
            plus_if(rsc::parity(state, u), after.of[rsc::next_state(state, u)], parity);
    return result;
}

HWY_INLINE Metrics backward(const Metrics& zero, const Metrics& one, Vector input)
{
    Metrics before;
#pragma GCC unroll 8
    for (unsigned state = 0; state < rsc::states; ++state)
        before.of[state] = hn::Max(zero.of[state], hn::SaturatedAdd(one.of[state], input));
    return normalised(before);
}

HWY_INLINE Vector best_path(const FrameLanes* alphas, size_t lane, const Metrics& onwards)
{
    Vector best = hn::Set(Tag(), INT16_MIN);
#pragma GCC unroll 8
    for (unsigned state = 0; state < rsc::states; ++state)
        best = hn::Max(
            best, hn::SaturatedAdd(hn::Load(Tag(), alphas[state].lane + lane), onwards.of[state]));
    return best;
}

void max_log_map_kernel(const Constituent& in, size_t k, FrameLanes* alphas, FrameLanes* extrinsic)
{
    const Tag d;
    for (size_t lane = 0; lane < FrameLanes::count; lane += hn::Lanes(d)) {
        Metrics alpha = in_state_zero();
        for (size_t i = 0; i < k; ++i) {
#pragma GCC unroll 8
            for (unsigned state = 0; state < rsc::states; ++state)
                hn::Store(alpha.of[state], d, alphas[i * rsc::states + state].lane + lane);
            const Vector input = hn::Add(hn::Load(d, in.systematic[i].lane + lane),
                                         hn::Load(d, in.prior[in.order[i]].lane + lane));
            alpha = forward(alpha, input, hn::Load(d, in.parity[i].lane + lane));
        }

        Metrics beta = in_state_zero();
        for (size_t i = k + rsc::tail_steps; i-- > 0;) {
            const Vector parity = hn::Load(d, in.parity[i].lane + lane);
            const Metrics zero = onward(beta, 0, parity), one = onward(beta, 1, parity);
            Vector input = hn::Load(d, in.systematic[i].lane + lane);
            if (i < k) {
                const FrameLanes* before = alphas + i * rsc::states;
                Vector llr =
                    hn::SaturatedSub(best_path(before, lane, one), best_path(before, lane, zero));
                llr = hn::Sub(llr, hn::ShiftRight<2>(hn::SaturatedAdd(llr, hn::Set(d, 2))));
                llr = hn::Min(hn::Max(llr, hn::Set(d, -max_extrinsic_llr)),
                              hn::Set(d, max_extrinsic_llr));
                hn::Store(llr, d, extrinsic[in.order[i]].lane + lane);
                input = hn::Add(input, hn::Load(d, in.prior[in.order[i]].lane + lane));
            }
            beta = backward(zero, one, input);
        }
    }
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(max_log_map_kernel);

void max_log_map(const Constituent& input, size_t k, FrameLanes* scratch, FrameLanes* extrinsic)
{
    HWY_DYNAMIC_DISPATCH(max_log_map_kernel)(input, k, scratch, extrinsic);
}

} // namespace gr::rateless::fec
#endif
