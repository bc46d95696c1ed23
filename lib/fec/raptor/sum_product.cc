// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/sum_product.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/sum_product.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <unsigned Z>
using Tag = hn::CappedTag<float, std::min(Z, max_lanes)>;

template <unsigned Z>
void sweep_lifted(Checks& checks, Beliefs& beliefs)
{
    const Tag<Z> d;
    const size_t lanes = hn::Lanes(d);
    const auto one = hn::Set(d, 1.0f);
    const auto highest = hn::Set(d, max_ratio);
    const auto lowest = hn::Set(d, 1.0f / max_ratio);

    // For each edge of a row: a, t, and the product of the channel and the t before it.
    AlignedFloats scratch(size_t{checks.max_degree} * 3 * Z);
    float* const HWY_RESTRICT ratios = beliefs.ratios.data();
    uint32_t* const HWY_RESTRICT rotations = beliefs.rotations.data();
    const Edge* HWY_RESTRICT edges = checks.edges.data();
    const float* HWY_RESTRICT channel = checks.channel.data();
    float* HWY_RESTRICT messages = checks.messages.data();

    for (const uint32_t degree : checks.degrees) {
        HWY_ALIGN float product[Z];
        for (size_t i = 0; i < Z; i += lanes)
            hn::Store(hn::Load(d, channel + i), d, product + i);
        for (size_t e = 0; e < degree; ++e) {
            const Edge edge = edges[e];
            const float* node = ratios + edge.node * Beliefs::stride(Z);
            const uint32_t turn = edge.shift - rotations[edge.node];
            rotations[edge.node] = edge.shift;
            float* HWY_RESTRICT kept = scratch.data() + e * 3 * Z;
            for (size_t i = 0; i < Z; i += lanes) {
                const auto message = hn::Load(d, messages + e * Z + i);
                const auto ratio = hn::LoadU(d, node + ((turn + i) & (Z - 1)));
                const auto a = hn::Mul(ratio, hn::Sub(one, message));
                const auto b = hn::Add(one, message);
                const auto t = hn::Div(hn::Sub(a, b), hn::Add(a, b));
                const auto before = hn::Load(d, product + i);
                hn::Store(a, d, kept + i);
                hn::Store(t, d, kept + Z + i);
                hn::Store(before, d, kept + 2 * Z + i);
                hn::Store(hn::Mul(before, t), d, product + i);
            }
        }

        for (size_t i = 0; i < Z; i += lanes)
            hn::Store(one, d, product + i);
        for (size_t e = degree; e-- > 0;) {
            float* node = ratios + edges[e].node * Beliefs::stride(Z);
            const float* HWY_RESTRICT kept = scratch.data() + e * 3 * Z;
            for (size_t i = 0; i < Z; i += lanes) {
                const auto after = hn::Load(d, product + i);
                auto message = hn::Mul(hn::Load(d, kept + 2 * Z + i), after);
                const auto a = hn::Load(d, kept + i);
                const auto b = hn::Add(one, hn::Load(d, messages + e * Z + i));
                const auto unbounded =
                    hn::Div(hn::Mul(a, hn::Add(one, message)), hn::Mul(b, hn::Sub(one, message)));
                const auto ratio = hn::Min(hn::Max(unbounded, lowest), highest);
                if (const auto cut = hn::Ne(ratio, unbounded);
                    HWY_UNLIKELY(!hn::AllFalse(d, cut))) {
                    // Remember only what the belief took. Otherwise the next update would take
                    // back more than it gave, and a few such could turn a sure bit around.
                    const auto now = hn::Mul(ratio, b);
                    const auto taken = hn::Div(hn::Sub(now, a), hn::Add(now, a));
                    const auto limit = hn::Set(d, max_difference);
                    message = hn::IfThenElse(cut, hn::Min(hn::Max(taken, hn::Neg(limit)), limit),
                                             message);
                }
                hn::Store(hn::Mul(after, hn::Load(d, kept + Z + i)), d, product + i);
                hn::Store(message, d, messages + e * Z + i);
                hn::Store(ratio, d, node + i);
                if (i == 0)
                    hn::Store(ratio, d, node + Z);
            }
        }
        edges += degree;
        messages += size_t{degree} * Z;
        channel += Z;
    }
}

template <unsigned Z>
float decide_lifted(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    const Tag<Z> d;
    const auto one = hn::Set(d, 1.0f);
    double total = 0;
    for (size_t n = 0; n < nodes.size(); ++n) {
        const float* node = beliefs.ratios.data() + n * Beliefs::stride(Z);
        auto sum = hn::Zero(d);
        Word word = 0;
        for (size_t i = 0; i < Z; i += hn::Lanes(d)) {
            const auto ratio = hn::Load(d, node + i);
            const auto t = hn::Div(hn::Sub(ratio, one), hn::Add(ratio, one));
            sum = hn::MulAdd(t, t, sum);
            uint8_t ones[8] = {};
            hn::StoreMaskBits(d, hn::Lt(ratio, one), ones);
            word |= (ones[0] | Word{ones[1]} << 8) << i;
        }
        total += hn::GetLane(hn::SumOfLanes(d, sum));
        nodes[n] = rotate(word, (Z - beliefs.rotations[n]) & (Z - 1), Z);
    }
    return static_cast<float>(total / static_cast<double>(nodes.size() * Z));
}

void sweep_kernel(Checks& checks, Beliefs& beliefs)
{
    with_lifting(beliefs.lifting, [&](auto z) { sweep_lifted<z()>(checks, beliefs); });
}

float decide_kernel(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    return with_lifting(beliefs.lifting,
                        [&](auto z) { return decide_lifted<z()>(beliefs, nodes); });
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {
namespace {

/// Long products of weak messages underflow, and x86 is many times slower on subnormal numbers.
struct FlushSubnormals {
#if HWY_ARCH_X86
    FlushSubnormals() { _mm_setcsr(saved | _MM_FLUSH_ZERO_ON); }
    ~FlushSubnormals() { _mm_setcsr(saved); }
    const unsigned saved = _mm_getcsr();
#endif
};

} // namespace

HWY_EXPORT(sweep_kernel);
HWY_EXPORT(decide_kernel);

void sweep(Checks& checks, Beliefs& beliefs)
{
    checks.messages.resize(checks.edges.size() * beliefs.lifting);
    [[maybe_unused]] const FlushSubnormals guard;
    HWY_DYNAMIC_DISPATCH(sweep_kernel)(checks, beliefs);
}

void predict(Checks& checks, const Beliefs& beliefs, float* llrs)
{
    const unsigned z = beliefs.lifting;
    checks.messages.resize(checks.edges.size() * z);
    [[maybe_unused]] const FlushSubnormals guard;
    size_t edge = 0;
    for (const uint32_t degree : checks.degrees) {
        std::fill_n(llrs, z, max_difference);
        for (const size_t end = edge + degree; edge < end; ++edge) {
            const auto [node, shift] = checks.edges[edge];
            const float* ratios = &beliefs.ratios[node * Beliefs::stride(z)];
            for (unsigned i = 0; i < z; ++i) {
                const float message = checks.messages[edge * z + i];
                const float a =
                    ratios[(shift - beliefs.rotations[node] + i) & (z - 1)] * (1 - message);
                llrs[i] *= (a - (1 + message)) / (a + (1 + message));
            }
        }
        for (unsigned i = 0; i < z; ++i, ++llrs)
            *llrs = -2 * std::atanh(*llrs);
    }
}

float decide(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    nodes.resize(beliefs.rotations.size());
    return HWY_DYNAMIC_DISPATCH(decide_kernel)(beliefs, nodes);
}

void Beliefs::pin_to_zero(uint32_t bit)
{
    float* node = ratios.data() + bit / lifting * stride(lifting);
    for (size_t slot = bit % lifting; slot < stride(lifting); slot += lifting)
        node[slot] = max_ratio;
}

float Beliefs::llr(uint32_t bit) const
{
    const uint32_t node = bit / lifting;
    return -std::log(ratios[node * stride(lifting) + ((bit - rotations[node]) & (lifting - 1))]);
}

size_t Checks::append(RowView row, const float* differences, unsigned lifting)
{
    degrees.push_back(static_cast<uint32_t>(row.size()));
    edges.insert(edges.end(), row.begin(), row.end());
    max_degree = std::max(max_degree, degrees.back());
    channel.insert(channel.end(), differences, differences + lifting);
    return channel.size() - lifting;
}

} // namespace gr::rateless::fec
#endif
