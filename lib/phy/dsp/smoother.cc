// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/smoother.h"

#include <algorithm>
#include <array>
#include <cmath>

#ifndef RATELESS_PHY_SMOOTHER_TRIALS
#define RATELESS_PHY_SMOOTHER_TRIALS
namespace gr::rateless::phy {

/// A slot with something to observe.
struct Sighting {
    size_t slot;
    Estimate<Complex> value;
};

/// The filters at every speed, side by side so that one SIMD lane tries each.
struct SpeedTrials {
    static constexpr size_t lanes = 16;
    enum Filter { forward, backward };

    explicit SpeedTrials(size_t sightings) : beliefs(uninitialised<float>(sightings * 6 * lanes)) {}

    /// The variance of one step of the walk, relative to that of an observation of weight 1.
    static float speed(size_t lane) { return lane ? 0x1p-20f * float(1u << 2 * lane) : 0; }

    /// What a filter expects at a sighting: the real part, and `lanes` apart from it the
    /// imaginary part and the weight.
    float* belief(size_t sighting, Filter filter, size_t lane)
    {
        return &beliefs[(2 * sighting + filter) * 3 * lanes + lane];
    }

    Buffer<float> beliefs;
    std::array<float, lanes> misfit{};
};

} // namespace gr::rateless::phy
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/smoother.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using D = hn::CappedTag<float, SpeedTrials::lanes>;
using V = hn::Vec<D>;

/// As combine(), into the first estimate.
HWY_INLINE void merge(V& real, V& imag, V& weight, V other_real, V other_imag, V other_weight)
{
    weight = hn::Add(weight, other_weight);
    const V share = hn::Div(other_weight, hn::Max(weight, hn::Set(D(), 1e-30f)));
    real = hn::MulAdd(hn::Sub(other_real, real), share, real);
    imag = hn::MulAdd(hn::Sub(other_imag, imag), share, imag);
}

/// Records a belief, takes in an observation, and walks on by so many slots.
HWY_INLINE void advance(V& real, V& imag, V& weight, float* record, Estimate<Complex> observed,
                        V speed, size_t slots)
{
    const D d;
    hn::StoreU(real, d, record);
    hn::StoreU(imag, d, record + SpeedTrials::lanes);
    hn::StoreU(weight, d, record + 2 * SpeedTrials::lanes);
    merge(real, imag, weight, hn::Set(d, observed.mean.real()), hn::Set(d, observed.mean.imag()),
          hn::Set(d, observed.weight));
    const V drift = hn::Mul(speed, hn::Set(d, static_cast<float>(slots)));
    weight = hn::Div(weight, hn::MulAdd(drift, weight, hn::Set(d, 1.0f)));
}

/// The misfit is the weighted squared error, or for variances the negative log-likelihood.
void trials_kernel(const Buffer<Sighting>& seen, bool variances, SpeedTrials& trials)
{
    constexpr size_t lanes = SpeedTrials::lanes;
    const D d;
    std::array<float, lanes> speeds;
    for (size_t lane = 0; lane < lanes; ++lane)
        speeds[lane] = SpeedTrials::speed(lane);

    for (size_t lane = 0; lane < lanes; lane += hn::Lanes(d)) {
        // Each step waits for the one before, so the two filters run at once.
        const V speed = hn::LoadU(d, &speeds[lane]), zero = hn::Zero(d);
        V real = zero, imag = zero, weight = zero;
        V back_real = zero, back_imag = zero, back_weight = zero;
        for (size_t n = 0, m = seen.size() - 1; n < seen.size(); ++n, --m) {
            advance(real, imag, weight, trials.belief(n, SpeedTrials::forward, lane), seen[n].value,
                    speed, m ? seen[n + 1].slot - seen[n].slot : 0);
            advance(back_real, back_imag, back_weight,
                    trials.belief(m, SpeedTrials::backward, lane), seen[m].value, speed,
                    m ? seen[m].slot - seen[m - 1].slot : 0);
        }

        V misfit = zero;
        for (size_t n = 0; n < seen.size(); ++n) {
            const float* const before = trials.belief(n, SpeedTrials::forward, lane);
            const float* const after = trials.belief(n, SpeedTrials::backward, lane);
            V x = hn::LoadU(d, before), y = hn::LoadU(d, before + lanes);
            V both = hn::LoadU(d, before + 2 * lanes);
            merge(x, y, both, hn::LoadU(d, after), hn::LoadU(d, after + lanes),
                  hn::LoadU(d, after + 2 * lanes));

            const Estimate<Complex> observed = seen[n].value;
            V cost = hn::Set(d, observed.mean.real());
            if (variances) {
                x = hn::Max(x, hn::Set(d, min_noise));
                cost = hn::Add(hn::Log(d, x), hn::Div(cost, x));
            } else {
                x = hn::Sub(x, cost);
                y = hn::Sub(y, hn::Set(d, observed.mean.imag()));
                cost = hn::MulAdd(x, x, hn::Mul(y, y));
            }
            misfit = hn::MulAdd(hn::Set(d, observed.weight), cost, misfit);
        }
        hn::StoreU(misfit, d, &trials.misfit[lane]);
    }
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(trials_kernel);

namespace {

/// The trials of all speeds, and the predictions at the likeliest.
template <typename T>
class Smoother
{
public:
    explicit Smoother(const Estimates<T>& observed)
        : slots_(observed.size()), seen_(sightings_of(observed)), trials_(seen_.size())
    {
        HWY_DYNAMIC_DISPATCH(trials_kernel)(seen_, variances, trials_);
        constexpr double luck = 1.5; // a faster walk must win by more than this
        constexpr float max_speed = variances ? 1.0f / 16 : 16.0f;
        least_ = cost_of(0);
        for (size_t lane = 1; SpeedTrials::speed(lane) <= max_speed; ++lane) {
            if (const double cost = cost_of(lane); cost < least_ - luck) {
                best_ = lane;
                least_ = cost;
            }
        }
    }

    Fit fit() const { return {best_ == 0, least_}; }

    Estimates<T> predictions()
    {
        Estimates<T> predicted = uninitialised<Estimate<T>>(slots_);
        Estimate<T> before; // what the sightings before a gap say of the last of them
        for (size_t n = 0, first = 0;; ++n) {
            if (n == seen_.size()) {
                fill_gap(before, {}, predicted.data() + first, slots_ - first);
                return predicted;
            }
            const size_t slot = seen_[n].slot;
            const Estimate<T> own = narrowed(seen_[n].value),
                              early = belief(n, SpeedTrials::forward),
                              late = belief(n, SpeedTrials::backward);
            if (slot > first)
                fill_gap(before, combine(late, own), &predicted[first], slot - first);
            predicted[slot] = combine(early, late);
            before = combine(early, own);
            first = slot + 1;
        }
    }

private:
    static constexpr bool variances = std::is_same_v<T, float>;

    static Buffer<Sighting> sightings_of(const Estimates<T>& observed)
    {
        Buffer<Sighting> seen = uninitialised<Sighting>(observed.size());
        size_t count = 0;
        for (size_t slot = 0; slot < observed.size(); ++slot)
            if (observed[slot].weight > 0)
                seen[count++] = {slot, {observed[slot].mean, observed[slot].weight}};
        seen.resize(count);
        return seen;
    }

    static Estimate<T> narrowed(Estimate<Complex> estimate)
    {
        if constexpr (variances)
            return {estimate.mean.real(), estimate.weight};
        else
            return estimate;
    }

    double cost_of(size_t lane) const
    {
        const double misfit = trials_.misfit[lane];
        return variances ? misfit : seen_.size() * std::log(misfit + min_noise);
    }

    Estimate<T> belief(size_t sighting, SpeedTrials::Filter filter)
    {
        const float* const parts = trials_.belief(sighting, filter, best_);
        return narrowed({{parts[0], parts[SpeedTrials::lanes]}, parts[2 * SpeedTrials::lanes]});
    }

    /// From the beliefs about the slots on each side.
    void fill_gap(Estimate<T> before, Estimate<T> after, Estimate<T>* gap, size_t count) const
    {
        const float speed = SpeedTrials::speed(best_);
        const auto walked = [speed](Estimate<T> belief, size_t slots) -> Estimate<T> {
            return {belief.mean, belief.weight / (1 + speed * float(slots) * belief.weight)};
        };
        if (speed == 0)
            std::fill_n(gap, count, combine(before, after));
        for (size_t n = 0; speed > 0 && n < count; ++n)
            gap[n] = combine(walked(before, n + 1), walked(after, count - n));
    }

    size_t slots_;
    Buffer<Sighting> seen_;
    SpeedTrials trials_;
    size_t best_ = 0;
    double least_ = 0;
};

} // namespace

Fit fit_walk(const Estimates<Complex>& observed)
{
    return Smoother(observed).fit();
}

Walk predict_gains(const Estimates<Complex>& observed)
{
    Smoother smoother(observed);
    return {smoother.predictions(), smoother.fit().steady};
}

Estimates<float> predict_variances(const Estimates<float>& observed)
{
    return Smoother(observed).predictions();
}

} // namespace gr::rateless::phy
#endif
