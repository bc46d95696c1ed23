// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/eight_bit.h"

#include "fec/raptor/fixed_point.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>

#define HWY_WANT_AVX3_DL
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/eight_bit.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::eight_bit::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The code below needs to know the width of a vector, which only these targets tell.
constexpr unsigned lanes = HWY_TARGET == HWY_SCALAR ? 1 : HWY_ARCH_X86 ? HWY_MAX_BYTES : 16;

using Signed = hn::CappedTag<int8_t, lanes>;
using Unsigned = hn::RebindToUnsigned<Signed>;
using Llr = hn::Vec<Signed>;
using Size = hn::Vec<Unsigned>;

using Table = std::array<uint8_t, 16>;

// phi is in steps of 0.0137. The entries of each direction add up to its rounded values.
alignas(16) constexpr Table phi_of_small{232, 179, 129, 100, 80, 64, 52, 42,
                                         33,  26,  20,  15,  10, 6,  3,  0};
alignas(16) constexpr Table phi_of_large{23, 19, 15, 11, 9, 7, 5, 4, 3, 3, 2, 2, 1, 1, 1, 0};
alignas(16) constexpr Table size_by_ones{38, 22, 16, 13, 11, 9, 8, 6, 5, 4, 3, 3, 2, 1, 1, 0};
alignas(16) constexpr Table size_by_fours{11, 11, 11, 11, 10, 8, 7, 6, 5, 4, 3, 3, 2, 1, 1, 0};
alignas(16) constexpr Table size_by_sixteens{7, 7, 7, 7, 6, 5, 4, 3, 3, 2, 2, 1, 1, 1, 1, 0};

/// 255 (1 - tanh^2(x / 2)), for LLRs in steps of 1/2.
alignas(16) constexpr Table doubts{254, 236, 195, 146, 102, 68, 44, 27, 17, 10, 6, 4, 2, 1, 1, 0};

/// A table is 0 beyond its end.
constexpr unsigned entry(const Table& table, unsigned index)
{
    return index < table.size() ? table[index] : 0;
}

template <typename Function>
constexpr auto tabulate(Function function)
{
    std::array<uint8_t, 256> values{};
    for (unsigned n = 0; n < values.size(); ++n)
        values[n] = static_cast<uint8_t>(function(n));
    return values;
}

alignas(64) constexpr auto phis = tabulate([](unsigned size) {
    return entry(phi_of_small, size) + entry(phi_of_large, (std::max(size, 15u) - 14) / 2);
});
alignas(64) constexpr auto sizes = tabulate([](unsigned sum) {
    return entry(size_by_ones, sum) + entry(size_by_fours, sum / 4) +
           entry(size_by_sixteens, sum / 16);
});

#if HWY_TARGET == HWY_SCALAR

HWY_INLINE Size look_up(const Table& table, Size index)
{
    return hn::Set(Unsigned(), table[hn::GetLane(index)]);
}

HWY_INLINE Size phi_of_size(Size size)
{
    return hn::Set(Unsigned(), phis[hn::GetLane(size)]);
}
HWY_INLINE Size size_of_phi(Size sum)
{
    return hn::Set(Unsigned(), sizes[hn::GetLane(sum)]);
}

#else

/// Each index is below 16.
HWY_INLINE Size look_up(const Table& table, Size index)
{
    return hn::TableLookupBytes(hn::LoadDup128(Unsigned(), table.data()), index);
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3_DL

HWY_INLINE Size phi_of_size(Size size)
{
    const Size index = hn::Min(size, hn::Set(Unsigned(), 63));
    return Size{_mm512_permutexvar_epi8(index.raw, hn::Load(Unsigned(), phis.data()).raw)};
}

HWY_INLINE Size size_of_phi(Size sum)
{
    const auto half = [&](const uint8_t* table) HWY_ATTR {
        const Unsigned d;
        return Size{
            _mm512_permutex2var_epi8(hn::Load(d, table).raw, sum.raw, hn::Load(d, table + 64).raw)};
    };
    return Size{_mm512_mask_blend_epi8(_mm512_movepi8_mask(sum.raw), half(&sizes[0]).raw,
                                       half(&sizes[128]).raw)};
}

#else

/// Of the sizes above 15, in pairs; and of the sums, in fours. SSSE3 looks up 0 for an index from
/// 128 up, and otherwise reads its low four bits. So there they have 112 added, at no cost.
constexpr uint8_t bias = HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3 ? 112 : 0;

HWY_INLINE Size look_up_biased(const Table& table, Size index)
{
    return look_up(table, bias ? index : hn::Min(index, hn::Set(Unsigned(), 15)));
}

HWY_INLINE Size phi_of_size(Size size)
{
    const Unsigned d;
    const Size last = hn::Set(d, 15);
    const Size pairs = hn::AverageRound(hn::SaturatedSub(size, last), hn::Set(d, 2 * bias));
    return hn::Add(look_up(phi_of_small, hn::Min(size, last)), look_up_biased(phi_of_large, pairs));
}

HWY_INLINE Size size_of_phi(Size sum)
{
    const Unsigned d;
    const Size fours =
        bias ? hn::AverageRound(hn::AverageRound(sum, hn::Set(d, 255)), hn::Set(d, 95))
             : hn::ShiftRight<2>(sum);
    const Size fine = hn::Add(look_up(size_by_ones, hn::Min(sum, hn::Set(d, 15))),
                              look_up_biased(size_by_fours, fours));
    return hn::Add(fine, look_up(size_by_sixteens, hn::ShiftRight<4>(sum)));
}

#endif
#endif

HWY_INLINE Size phi(Llr llr)
{
    return phi_of_size(hn::BitCast(Unsigned(), hn::Abs(llr)));
}

/// The LLR whose phi is `sum`, with the sign of `sign`.
HWY_INLINE Llr llr_of(Size sum, Llr sign)
{
    const Llr size = hn::BitCast(Signed(), size_of_phi(sum));
    return hn::IfThenElse(hn::Lt(sign, hn::Zero(Signed())), hn::Neg(size), size);
}

/// One value for each check of a bundle.
template <typename D>
struct Bundle {
    HWY_INLINE hn::Vec<D> operator[](size_t i) const { return hn::Load(D(), values + i); }
    HWY_INLINE void set(size_t i, hn::Vec<D> vector) { hn::Store(vector, D(), values + i); }

    alignas(64) hn::TFromD<D> values[bundle_checks];
};

/// The edges of one bundle: the way between its checks and the beliefs.
template <unsigned Z>
struct Wiring {
    static constexpr unsigned stride = 2 * Z;

    /// The beliefs that the checks from the i-th on see through their e-th edge.
    template <typename D>
    HWY_INLINE hn::Vec<D> read(D d, size_t e, size_t i) const
    {
#if HWY_TARGET != HWY_SCALAR
        if constexpr (constexpr size_t half = hn::MaxLanes(D()) / 2; half >= Z) {
            return hn::Combine(d, read(hn::Half<D>(), e, i + half), read(hn::Half<D>(), e, i));
        } else
#endif
        {
            const size_t edge = edges[i / Z * degree + e], node = edge / stride;
            return hn::LoadU(d, llrs + node * stride + (edge + i - rotations[node]) % Z);
        }
    }

    template <typename D>
    HWY_INLINE void write(D d, size_t e, size_t i, hn::Vec<D> beliefs) const
    {
#if HWY_TARGET != HWY_SCALAR
        if constexpr (constexpr size_t half = hn::MaxLanes(D()) / 2; half >= Z) {
            write(hn::Half<D>(), e, i, hn::LowerHalf(beliefs));
            write(hn::Half<D>(), e, i + half, hn::UpperHalf(hn::Half<D>(), beliefs));
        } else
#endif
        {
            const size_t edge = edges[i / Z * degree + e], node = edge / stride;
            hn::Store(beliefs, d, llrs + node * stride + i % Z);
            if (i % Z == 0) { // No read goes further than one vector into the repeat.
                hn::Store(beliefs, d, llrs + node * stride + Z);
                rotations[node] = static_cast<uint8_t>(edge);
            }
        }
    }

    /// Adds to the beliefs of every check. It reads them again, as two rows may share a node.
    HWY_INLINE void add(size_t e, Bundle<Signed>& changes) const
    {
        const hn::CappedTag<int8_t, std::min(Z, lanes)> d;
        int8_t* const values = changes.values;
        for (size_t row = 0; row < bundle_checks; row += Z) {
            for (size_t i = row; i < row + Z; i += hn::Lanes(d))
                hn::Store(hn::SaturatedAdd(read(d, e, i), hn::Load(d, values + i)), d, values + i);
            for (size_t i = row; i < row + Z; i += hn::Lanes(d))
                write(d, e, i, hn::Load(d, values + i));
        }
    }

    int8_t* llrs;
    uint8_t* rotations;
    const uint32_t* edges;
    size_t degree;
};

/// What the forward pass over a row leaves for the backward one, at each edge.
struct Trace {
    Bundle<Signed> belief, input;
    Bundle<Unsigned> own, before;
};

/// A `Degree` of 0 stands for the long rows.
template <unsigned Z, unsigned Degree>
HWY_NOINLINE void sweep_rows(Checks& checks, Beliefs& beliefs)
{
    const Signed d;
    const size_t degree = Degree ? Degree : checks.degree;
    constexpr bool shares_nodes = Degree == 0 && Z < bundle_checks;
    Trace short_room[std::max(Degree, 1u)];
    const std::unique_ptr<Trace[]> long_room(Degree ? nullptr : new Trace[degree]); // Not zeroed.
    Trace* const traces = Degree ? short_room : long_room.get();

    Wiring<Z> wiring{beliefs.llrs.data(), beliefs.rotations.data(), checks.edges.data(), degree};
    int8_t* messages = checks.messages.data();
    const int8_t* const end = checks.channel.data() + checks.channel.size();
    for (const int8_t* channel = checks.channel.data(); channel < end; channel += bundle_checks) {
        Bundle<Signed> sign;
        Bundle<Unsigned> sum;
        for (size_t i = 0; i < bundle_checks; i += lanes) {
            sign.set(i, hn::Load(d, channel + i));
            sum.set(i, phi(sign[i]));
        }
#pragma GCC unroll 6
        for (size_t e = 0; e < degree; ++e) {
            Trace& trace = traces[e];
            for (size_t i = 0; i < bundle_checks; i += lanes) {
                const Llr message = hn::Load(d, messages + e * bundle_checks + i);
                const Llr belief = wiring.read(d, e, i), input = hn::SaturatedSub(belief, message);
                const Size own = phi(input);
                trace.belief.set(i, belief);
                trace.input.set(i, input);
                trace.own.set(i, own);
                trace.before.set(i, sum[i]);
                sum.set(i, hn::SaturatedAdd(sum[i], own));
                sign.set(i, hn::Xor(sign[i], input));
            }
        }

        for (size_t i = 0; i < bundle_checks; i += lanes)
            sum.set(i, hn::Zero(Unsigned()));
#pragma GCC unroll 6
        for (size_t n = 1; n <= degree; ++n) {
            const size_t e = degree - n;
            const Trace& trace = traces[e];
            Bundle<Signed> changes;
            for (size_t i = 0; i < bundle_checks; i += lanes) {
                int8_t* const message = messages + e * bundle_checks + i;
                const Llr old = hn::Load(d, message), belief = trace.belief[i];
                const Llr output = llr_of(hn::SaturatedAdd(trace.before[i], sum[i]),
                                          hn::Xor(sign[i], trace.input[i]));
                sum.set(i, n == 1 ? trace.own[i] : hn::SaturatedAdd(sum[i], trace.own[i]));
                // Remember only what the belief can take, or the next update would take back more.
                const Llr updated = hn::SaturatedAdd(belief, hn::Sub(output, old));
                changes.set(i, hn::Sub(updated, belief));
                hn::Store(hn::Add(old, changes[i]), d, message);
                if constexpr (!shares_nodes)
                    wiring.write(d, e, i, updated);
            }
            if constexpr (shares_nodes)
                wiring.add(e, changes);
        }
        wiring.edges += degree * (bundle_checks / Z);
        messages += degree * bundle_checks;
    }
}

template <unsigned Z>
void sweep_lifted(Checks& checks, Beliefs& beliefs)
{
    constexpr std::array<decltype(&sweep), longest_short_row + 1> by_degree{
        sweep_rows<Z, 0>, sweep_rows<Z, 1>, sweep_rows<Z, 2>, sweep_rows<Z, 3>,
        sweep_rows<Z, 4>, sweep_rows<Z, 5>, sweep_rows<Z, 6>};
    by_degree[checks.degree <= longest_short_row ? checks.degree : 0](checks, beliefs);
}

template <unsigned Z>
void predict_lifted(const Checks& checks, const Beliefs& beliefs, int8_t* llrs)
{
    const Signed d;
    // Nothing is written through it.
    Wiring<Z> wiring{const_cast<int8_t*>(beliefs.llrs.data()),
                     const_cast<uint8_t*>(beliefs.rotations.data()), checks.edges.data(),
                     checks.degree};
    const int8_t* messages = checks.messages.data();
    for (size_t first = 0; first < checks.channel.size(); first += bundle_checks) {
        for (size_t i = 0; i < bundle_checks; i += lanes) {
            Llr sign = hn::Zero(d);
            Size sum = hn::Zero(Unsigned());
            for (size_t e = 0; e < checks.degree; ++e) {
                const Llr message = hn::Load(d, messages + e * bundle_checks + i);
                const Llr input = hn::SaturatedSub(wiring.read(d, e, i), message);
                sum = hn::SaturatedAdd(sum, phi(input));
                sign = hn::Xor(sign, input);
            }
            hn::StoreU(llr_of(sum, sign), d, llrs + first + i);
        }
        wiring.edges += checks.degree * (bundle_checks / Z);
        messages += checks.degree * bundle_checks;
    }
}

template <unsigned Z>
void decide_lifted(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    const hn::CappedTag<int8_t, std::min(Z, lanes)> d;
    for (size_t n = 0; n < nodes.size(); ++n) {
        const int8_t* node = beliefs.llrs.data() + (n + 1) * 2 * Z;
        Word word = 0;
        for (size_t i = 0; i < Z; i += hn::Lanes(d)) {
            uint8_t bytes[8] = {};
            hn::StoreMaskBits(d, hn::Lt(hn::Load(d, node + i), hn::Zero(d)), bytes);
            Word ones;
            std::memcpy(&ones, bytes, sizeof ones); // Highway runs on little-endian processors.
            word |= ones << i;
        }
        nodes[n] = rotate(word, (Z - beliefs.rotations[n + 1]) % Z, Z);
    }
}

template <unsigned Z>
float certainty_lifted(const Beliefs& beliefs)
{
    constexpr unsigned most_doubt = 255;
    const Signed d;
    const hn::Repartition<uint64_t, Unsigned> d64;
    auto total = hn::Zero(d64);
    // A vector that is wider than a node takes in its repeat too.
    constexpr size_t run = std::max(Z, lanes), step = std::max(2 * Z, lanes);
    const int8_t* const end = beliefs.llrs.data() + beliefs.llrs.size();
    for (const int8_t* node = beliefs.llrs.data(); node < end; node += step) {
        for (size_t i = 0; i < run; i += lanes) {
            const Size size = hn::BitCast(Unsigned(), hn::Abs(hn::Load(d, node + i)));
            const Size index = hn::Min(hn::ShiftRight<2>(hn::Add(size, hn::Set(Unsigned(), 1))),
                                       hn::Set(Unsigned(), 15));
            total = hn::Add(total, hn::SumsOf8(look_up(doubts, index)));
        }
    }
    const double count = static_cast<double>(beliefs.nodes()) * (2 * Z) * run / step;
    return static_cast<float>(1 - hn::GetLane(hn::SumOfLanes(d64, total)) / (count * most_doubt));
}

void narrow_kernel(const int16_t* llrs, size_t count, int8_t* parities)
{
    const hn::CappedTag<int16_t, 32> d;
    const hn::Rebind<int8_t, decltype(d)> d8;
    const auto factor = hn::Set(d, static_cast<int16_t>(32768 * llr_scale / fixed::llr_scale));
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto steps = hn::MulFixedPoint15(hn::LoadU(d, llrs + i), factor);
        hn::StoreU(hn::DemoteTo(d8, steps), d8, parities + i);
    }
}

void widen_kernel(const int8_t* parities, size_t count, int16_t* llrs)
{
    const hn::CappedTag<int16_t, 32> d;
    const hn::Rebind<int8_t, decltype(d)> d8;
    const auto factor = hn::Set(d, static_cast<int16_t>(fixed::llr_scale / llr_scale));
    for (size_t i = 0; i < count; i += hn::Lanes(d))
        hn::StoreU(hn::Mul(hn::PromoteTo(d, hn::LoadU(d8, parities + i)), factor), d, llrs + i);
}

void sweep_kernel(Checks& checks, Beliefs& beliefs)
{
    with_lifting<max_lifting, min_lifting>(beliefs.lifting,
                                           [&](auto z) { sweep_lifted<z()>(checks, beliefs); });
}

void predict_kernel(const Checks& checks, const Beliefs& beliefs, int8_t* llrs)
{
    with_lifting<max_lifting, min_lifting>(
        beliefs.lifting, [&](auto z) { predict_lifted<z()>(checks, beliefs, llrs); });
}

float certainty_kernel(const Beliefs& beliefs)
{
    return with_lifting<max_lifting, min_lifting>(
        beliefs.lifting, [&](auto z) { return certainty_lifted<z()>(beliefs); });
}

void decide_kernel(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    with_lifting<max_lifting, min_lifting>(beliefs.lifting,
                                           [&](auto z) { decide_lifted<z()>(beliefs, nodes); });
}

} // namespace gr::rateless::fec::eight_bit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec::eight_bit {

HWY_EXPORT(narrow_kernel);
HWY_EXPORT(widen_kernel);
HWY_EXPORT(sweep_kernel);
HWY_EXPORT(predict_kernel);
HWY_EXPORT(certainty_kernel);
HWY_EXPORT(decide_kernel);

void narrow(const int16_t* llrs, size_t count, int8_t* parities)
{
    HWY_DYNAMIC_DISPATCH(narrow_kernel)(llrs, count, parities);
}

void widen(const int8_t* parities, size_t count, int16_t* llrs)
{
    HWY_DYNAMIC_DISPATCH(widen_kernel)(parities, count, llrs);
}

void sweep(Checks& checks, Beliefs& beliefs)
{
    checks.messages.resize(checks.channel.size() * checks.degree);
    HWY_DYNAMIC_DISPATCH(sweep_kernel)(checks, beliefs);
}

void predict(Checks& checks, const Beliefs& beliefs, int8_t* llrs)
{
    checks.messages.resize(checks.channel.size() * checks.degree);
    HWY_DYNAMIC_DISPATCH(predict_kernel)(checks, beliefs, llrs);
}

float certainty(const Beliefs& beliefs)
{
    return HWY_DYNAMIC_DISPATCH(certainty_kernel)(beliefs);
}

void decide(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    nodes.resize(beliefs.nodes());
    HWY_DYNAMIC_DISPATCH(decide_kernel)(beliefs, nodes);
}

Beliefs::Beliefs(uint32_t nodes, unsigned z)
    : lifting(z), llrs((nodes + 1) * 2 * z), rotations(nodes + 1)
{
    // The spare node, and what fills the last vector, are sure and so add no doubt.
    std::fill_n(llrs.begin(), 2 * z, INT8_MAX);
    llrs.resize((llrs.size() + bundle_checks - 1) / bundle_checks * bundle_checks, INT8_MAX);
}

void Beliefs::pin_to_zero(uint32_t bit)
{
    int8_t* first = &llrs[(bit / lifting + 1) * 2 * lifting + bit % lifting];
    first[0] = first[lifting] = INT8_MAX;
}

float Beliefs::llr(uint32_t bit) const
{
    const uint32_t node = bit / lifting + 1;
    return -llrs[node * 2 * lifting + (bit - rotations[node]) % lifting] / llr_scale;
}

void Checks::reserve(size_t more, uint32_t row_degree, unsigned lifting)
{
    // A top-up, or a bundle that is left short, usually fits too.
    const size_t checks = channel.size() + more * lifting;
    if (checks > channel.capacity()) {
        channel.reserve(checks + checks / 8 + bundle_checks);
        edges.reserve(channel.capacity() / lifting * row_degree);
        messages.reserve(channel.capacity() * row_degree);
    }
}

size_t Checks::append(RowView row, const int8_t* parities, unsigned lifting)
{
    degree = static_cast<uint32_t>(row.size());
    const unsigned stride = 2 * lifting, side_by_side = bundle_checks / lifting;
    const auto meets_a_neighbour = [&] {
        const uint32_t* const end = edges.data() + edges.size() - vacancies * degree;
        unsigned meetings = 0;
        for (const uint32_t* other = end - (side_by_side - vacancies) * degree; other < end;
             ++other)
            for (const Edge edge : row)
                meetings += (*other & -stride) == (edge.node + 1) * stride;
        return meetings != 0;
    };
    if (vacancies == 0 || (degree <= longest_short_row && meets_a_neighbour())) {
        vacancies = side_by_side;
        edges.resize(edges.size() + degree * side_by_side);
        channel.resize(channel.size() + bundle_checks);
    }
    uint32_t* next = &edges[edges.size() - vacancies * degree];
    for (const Edge edge : row)
        *next++ = (edge.node + 1) * stride + edge.shift;
    const size_t place = channel.size() - vacancies-- * lifting;
    with_lifting<max_lifting, min_lifting>(
        lifting, [&](auto z) { std::memcpy(&channel[place], parities, z); });
    ++rows;
    return place;
}

} // namespace gr::rateless::fec::eight_bit
#endif
