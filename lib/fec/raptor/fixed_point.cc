// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/fixed_point.h"

#include <cmath>
#include <cstring>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/fixed_point.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::fixed::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <unsigned Lanes>
using Tag = hn::CappedTag<int16_t, std::min(Lanes, max_lanes)>;

/// Inside a check, sizes are unsigned and have this many more bits. They reach an LLR of 21.6.
constexpr int fine_bits = 3;

/// T as such a size. At this scale f(x) is exactly `fourth_power(T - x)`.
constexpr uint16_t reach = 1 << 14;

/// max(0, a - b), for unsigned a and b.
template <typename V>
HWY_INLINE V excess(V a, V b)
{
    const hn::DFromV<V> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    return hn::BitCast(d, hn::SaturatedSub(hn::BitCast(du, a), hn::BitCast(du, b)));
}

/// a / 2^Bits, for unsigned a.
template <int Bits, typename V>
HWY_INLINE V shift_right(V a)
{
    const hn::DFromV<V> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    return hn::BitCast(d, hn::ShiftRight<Bits>(hn::BitCast(du, a)));
}

/// x^4 / 2^45
template <typename V>
HWY_INLINE V fourth_power(V x)
{
    const V square = hn::MulFixedPoint15(x, x);
    return hn::MulFixedPoint15(square, square);
}

/// The smaller and the larger of two unsigned vectors.
template <typename V>
HWY_INLINE void order(V& a, V& b)
{
    const hn::DFromV<V> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const auto x = hn::BitCast(du, a), y = hn::BitCast(du, b);
    a = hn::BitCast(d, hn::Min(x, y));
    b = hn::BitCast(d, hn::Max(x, y));
}

/// The size of the LLR of the sum of two bits.
template <typename V>
HWY_INLINE V combine(V a, V b)
{
    const V t = hn::Set(hn::DFromV<V>(), reach);
    order(a, b);
    const V near = fourth_power(excess(t, hn::Sub(b, a)));
    const V far = fourth_power(excess(excess(t, b), a));
    return excess(a, hn::Sub(near, far));
}

template <typename V>
HWY_INLINE V size_of(V llr)
{
    const hn::DFromV<V> d;
    const hn::RebindToUnsigned<decltype(d)> du;
    const auto size = hn::Min(hn::BitCast(du, hn::Abs(llr)), hn::Set(du, 0xFFFF >> fine_bits));
    return hn::BitCast(d, hn::ShiftLeft<fine_bits>(size));
}

/// The LLR that has this size, and the sign of `sign`.
template <typename V>
HWY_INLINE V llr_of(V size, V sign)
{
    const hn::DFromV<V> d;
    const V half = shift_right<1>(size);
    // One short of a power of two, or ties would round upwards and favour 0 over 1.
    const V factor = hn::Set(d, (1 << (16 - fine_bits)) - 1);
    return hn::MulFixedPoint15(half, hn::IfNegativeThenElse(sign, hn::Neg(factor), factor));
}

/// One value for each check of a bundle.
///
/// Each step below is taken for a whole bundle before the next. The chains of dependent
/// instructions of its vectors then overlap, which those of successive rows hardly do.
template <unsigned Z>
struct Bundle {
    /// A vector that spans freshly stored rows is slow to load. That only pays for narrow ones.
    using D = Tag<Z == 16 ? Z : max_lanes>;
    static constexpr unsigned rows = bundle_checks / Z;

    HWY_INLINE hn::Vec<D> operator[](size_t i) const { return hn::Load(D(), lanes + i); }
    HWY_INLINE void set(size_t i, hn::Vec<D> values) { hn::Store(values, D(), lanes + i); }

    alignas(64) int16_t lanes[bundle_checks];
};

template <unsigned Z>
HWY_INLINE void combine(Bundle<Z>& result, const Bundle<Z>& a, const Bundle<Z>& b)
{
    for (size_t i = 0; i < bundle_checks; i += hn::Lanes(typename Bundle<Z>::D()))
        result.set(i, combine(a[i], b[i]));
}

/// The edges of one bundle: the way between its checks and the beliefs.
template <unsigned Z>
struct Wiring {
    /// Copies the beliefs that the e-th edge of each row sees.
    HWY_INLINE void gather(size_t e, Bundle<Z>& beliefs) const
    {
        for (size_t row = 0; row < rows; ++row)
            read(edges[e * Bundle<Z>::rows + row], beliefs.lanes + row * Z);
    }

    /// Adds to those beliefs. It reads them again, as two rows may share a node.
    HWY_INLINE void scatter(size_t e, const Bundle<Z>& changes) const
    {
        for (size_t row = 0; row < rows; ++row)
            add(edges[e * Bundle<Z>::rows + row], changes.lanes + row * Z);
    }

    /// Asks for the nodes of `count` edges a little way ahead, unless they pass the `last`.
    HWY_INLINE void prefetch(size_t count, const Edge* last) const
    {
        constexpr size_t distance = 16, cache_line = 64 / sizeof(int16_t);
        if (static_cast<size_t>(last - edges) < distance + count)
            return;
        for (size_t e = distance; e < distance + count; ++e)
            for (size_t i = 0; i < Beliefs::stride(Z); i += cache_line)
                __builtin_prefetch(llrs + edges[e].node * Beliefs::stride(Z) + i, 1);
    }

    HWY_INLINE void read(Edge edge, int16_t* copy) const
    {
        const Tag<Z> d;
        const int16_t* node = llrs + edge.node * Beliefs::stride(Z);
        const uint32_t turn = edge.shift - rotations[edge.node];
        if constexpr (Z < 8)
            std::memcpy(copy, node + (turn & (Z - 1)), Z * sizeof(int16_t));
        else
            for (size_t i = 0; i < Z; i += hn::Lanes(d))
                hn::Store(hn::LoadU(d, node + ((turn + i) & (Z - 1))), d, copy + i);
    }

    HWY_INLINE void add(Edge edge, const int16_t* change) const
    {
        int16_t* node = llrs + edge.node * Beliefs::stride(Z);
        if constexpr (Z == 1) {
            if (HWY_UNLIKELY(__builtin_add_overflow(*node, *change, node)))
                *node = *change > 0 ? INT16_MAX : INT16_MIN;
        } else {
            const Tag<Z> d;
            alignas(64) int16_t old[Z];
            read(edge, old);
            for (size_t i = 0; i < Z; i += hn::Lanes(d)) {
                const auto belief = hn::SaturatedAdd(hn::Load(d, old + i), hn::Load(d, change + i));
                hn::Store(belief, d, node + i);
                if (i == 0 || Z < max_lanes)
                    hn::Store(belief, d, node + Z + i);
            }
            rotations[edge.node] = edge.shift;
        }
    }

    int16_t* llrs;
    uint32_t* rotations;
    const Edge* edges;
    size_t rows;
};

/// Replaces a message, and returns the change that this makes to its belief.
template <typename D, typename V>
HWY_INLINE V send(D d, V output, V belief, int16_t* message)
{
    const V old = hn::Load(d, message);
    // Remember only what the belief can take, or the next update would take back more than that.
    const V change = hn::Sub(hn::SaturatedAdd(belief, hn::Sub(output, old)), belief);
    hn::Store(hn::Add(old, change), d, message);
    return change;
}

/// Tells each edge the channel combined with all the other edges.
template <unsigned Z, unsigned Degree>
HWY_INLINE void update_short_rows(const Wiring<Z>& wiring, const int16_t* channel,
                                  int16_t* messages, Bundle<Z>* beliefs)
{
    const typename Bundle<Z>::D d;
    Bundle<Z> own, sign, inputs[Degree], sizes[Degree], outputs[Degree];
    for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
        sign.set(i, hn::Load(d, channel + i));
        own.set(i, size_of(sign[i]));
    }
    HWY_UNROLL(3)
    for (size_t e = 0; e < Degree; ++e)
        wiring.gather(e, beliefs[e]);
    HWY_UNROLL(3)
    for (size_t e = 0; e < Degree; ++e) {
        for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
            const auto message = hn::Load(d, messages + e * bundle_checks + i);
            inputs[e].set(i, hn::SaturatedSub(beliefs[e][i], message));
            sign.set(i, hn::Xor(sign[i], inputs[e][i]));
            sizes[e].set(i, size_of(inputs[e][i]));
        }
    }

    if constexpr (Degree == 2) {
        combine(outputs[0], own, sizes[1]);
        combine(outputs[1], own, sizes[0]);
    } else {
        Bundle<Z> head, tail;
        combine(head, own, sizes[0]);
        combine(tail, sizes[1], sizes[2]);
        combine(outputs[0], own, tail);
        combine(outputs[1], head, sizes[2]);
        combine(outputs[2], head, sizes[1]);
    }

    HWY_UNROLL(3)
    for (size_t e = 0; e < Degree; ++e) {
        Bundle<Z> changes;
        for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
            const auto output = llr_of(outputs[e][i], hn::Xor(sign[i], inputs[e][i]));
            changes.set(i, send(d, output, beliefs[e][i], messages + e * bundle_checks + i));
        }
        wiring.scatter(e, changes);
    }
}

/// Tells the weakest edge the same, and all others the combination that includes their own.
template <unsigned Z>
HWY_INLINE void update_long_rows(const Wiring<Z>& wiring, const int16_t* channel, int16_t* messages,
                                 Bundle<Z>* beliefs, size_t degree)
{
    const typename Bundle<Z>::D d;
    // Narrow rows are gathered well before they are loaded as wide vectors.
    constexpr bool narrow = Z < 16;
    for (size_t e = 0; e < (narrow ? degree : 1); ++e)
        wiring.gather(e, beliefs[e]);

    Bundle<Z> sign, least, rest;
    for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
        const auto own = hn::Load(d, channel + i);
        const auto input = hn::SaturatedSub(beliefs[0][i], hn::Load(d, messages + i));
        sign.set(i, hn::Xor(own, input));
        least.set(i, size_of(input));
        rest.set(i, size_of(own));
    }
    for (size_t e = 1; e < degree; ++e) {
        if (!narrow)
            wiring.gather(e, beliefs[e]);
        for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
            const auto message = hn::Load(d, messages + e * bundle_checks + i);
            const auto input = hn::SaturatedSub(beliefs[e][i], message);
            auto smaller = least[i], larger = size_of(input);
            order(smaller, larger);
            sign.set(i, hn::Xor(sign[i], input));
            least.set(i, smaller);
            rest.set(i, combine(rest[i], larger));
        }
    }

    Bundle<Z> weakest, to_weakest, to_others;
    for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
        weakest.set(i, shift_right<fine_bits>(least[i]));
        to_weakest.set(i, llr_of(rest[i], sign[i]));
        to_others.set(i, llr_of(combine(rest[i], least[i]), sign[i]));
    }
    for (size_t e = 0; e < degree; ++e, messages += bundle_checks) {
        Bundle<Z> changes;
        for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
            const auto input = hn::SaturatedSub(beliefs[e][i], hn::Load(d, messages + i));
            const auto is_weakest = hn::Eq(hn::Abs(input), weakest[i]);
            const auto told = hn::IfThenElse(is_weakest, to_weakest[i], to_others[i]);
            const auto output = hn::IfNegativeThenElse(input, hn::Neg(told), told);
            changes.set(i, send(d, output, beliefs[e][i], messages + i));
        }
        wiring.scatter(e, changes);
    }
}

/// A `Degree` of 0 stands for any degree.
template <unsigned Z, unsigned Degree>
HWY_NOINLINE void sweep_rows(Checks& checks, Beliefs& beliefs)
{
    constexpr size_t rows = Bundle<Z>::rows;
    const size_t degree = Degree ? Degree : checks.degree;
    Bundle<Z> short_room[std::max(Degree, 1u)] = {};
    std::vector<Bundle<Z>> long_room(Degree ? 0 : degree);

    Wiring<Z> wiring{beliefs.llrs.data(), beliefs.rotations.data(), checks.edges.data(), rows};
    const int16_t* channel = checks.channel.data();
    int16_t* messages = checks.messages.data();
    for (size_t first = 0, end = checks.rows; first < end; first += rows) {
        // A row that is missing has a channel of 0 and changes nothing, but many take time.
        if constexpr (Z == 1 || (Z < 16 && Degree == 0))
            wiring.rows = std::min(rows, end - first);
        if constexpr (Z == max_lifting) // Only then are there more nodes than a cache holds.
            wiring.prefetch(degree, &checks.edges.back());
        if constexpr (Degree != 0)
            update_short_rows<Z, Degree>(wiring, channel, messages, short_room);
        else
            update_long_rows<Z>(wiring, channel, messages, long_room.data(), degree);
        wiring.edges += degree * rows;
        channel += bundle_checks;
        messages += degree * bundle_checks;
    }
}

template <unsigned Z>
void sweep_lifted(Checks& checks, Beliefs& beliefs)
{
    switch (checks.degree) {
    case 2:
        return sweep_rows<Z, 2>(checks, beliefs);
    case 3:
        return sweep_rows<Z, 3>(checks, beliefs);
    default:
        return sweep_rows<Z, 0>(checks, beliefs);
    }
}

template <unsigned Z>
void predict_lifted(const Checks& checks, const Beliefs& beliefs, int16_t* llrs)
{
    const typename Bundle<Z>::D d;
    // Gathering only reads the beliefs.
    Wiring<Z> wiring{const_cast<int16_t*>(beliefs.llrs.data()),
                     const_cast<uint32_t*>(beliefs.rotations.data()), checks.edges.data(),
                     Bundle<Z>::rows};
    const int16_t* messages = checks.messages.data();
    for (size_t first = 0; first < checks.channel.size(); first += bundle_checks) {
        Bundle<Z> seen, sign{}, size{};
        for (size_t e = 0; e < checks.degree; ++e, messages += bundle_checks) {
            wiring.gather(e, seen);
            for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d)) {
                const auto input = hn::SaturatedSub(seen[i], hn::Load(d, messages + i));
                sign.set(i, hn::Xor(sign[i], input));
                size.set(i, e == 0 ? size_of(input) : combine(size[i], size_of(input)));
            }
        }
        for (size_t i = 0; i < bundle_checks; i += hn::Lanes(d))
            hn::StoreU(llr_of(size[i], sign[i]), d, llrs + first + i);
        wiring.edges += checks.degree * Bundle<Z>::rows;
    }
}

template <unsigned Z>
void decide_lifted(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    const Tag<Z> d;
    for (size_t n = 0; n < nodes.size(); ++n) {
        Word word = 0;
        for (size_t i = 0; i < Z; i += hn::Lanes(d)) {
            const auto llr = hn::Load(d, beliefs.llrs.data() + n * Beliefs::stride(Z) + i);
            uint8_t ones[8] = {};
            hn::StoreMaskBits(d, hn::Lt(llr, hn::Zero(d)), ones);
            word |= (ones[0] | Word{ones[1]} << 8 | Word{ones[2]} << 16 | Word{ones[3]} << 24) << i;
        }
        nodes[n] = rotate(word, (Z - beliefs.rotations[n]) & (Z - 1), Z);
    }
}

void sweep_kernel(Checks& checks, Beliefs& beliefs)
{
    with_lifting(beliefs.lifting, [&](auto z) { sweep_lifted<z()>(checks, beliefs); });
}

void predict_kernel(const Checks& checks, const Beliefs& beliefs, int16_t* llrs)
{
    with_lifting(beliefs.lifting, [&](auto z) { predict_lifted<z()>(checks, beliefs, llrs); });
}

/// Takes tanh(x / 2) to be 1 - r, with r = max(0, 1 - x / 7.2)^4, and sums 1 - tanh^2 = r (2 - r).
float certainty_kernel(const Beliefs& beliefs)
{
    constexpr int16_t slope = 6, one = 1 << 11, most_doubt = one / 2;
    constexpr unsigned vectors_per_sum = UINT16_MAX / most_doubt;
    const Tag<max_lanes> d;
    const hn::RebindToUnsigned<decltype(d)> du;

    // Narrow nodes are read several at a time, along with their repetitions.
    const unsigned z = beliefs.lifting;
    const size_t run = std::max(z, max_lanes), stride = z < max_lanes ? run : Beliefs::stride(z);
    const size_t batch = std::max<size_t>(1, vectors_per_sum * hn::Lanes(d) / run) * stride;
    uint64_t total = 0;
    for (size_t first = 0, size = beliefs.llrs.size(); first < size; first += batch) {
        auto doubt = hn::Zero(d);
        for (size_t start = first; start < std::min(first + batch, size); start += stride) {
            for (size_t i = start; i < start + run; i += hn::Lanes(d)) {
                const auto llr = hn::Load(d, beliefs.llrs.data() + i);
                const auto shortfall = excess(hn::Set(d, reach / slope), hn::Abs(llr));
                const auto r = fourth_power(hn::Mul(shortfall, hn::Set(d, slope)));
                const auto two_less_r = hn::Sub(hn::Set(d, 2 * one), r);
                doubt = hn::Add(doubt, hn::MulFixedPoint15(hn::ShiftLeft<3>(r), two_less_r));
            }
        }
        alignas(64) uint16_t lanes[max_lanes];
        hn::Store(hn::BitCast(du, doubt), du, lanes);
        total += std::accumulate(lanes, lanes + hn::Lanes(d), uint32_t{0});
    }
    const size_t count = beliefs.rotations.size() * (z < max_lanes ? Beliefs::stride(z) : z);
    return static_cast<float>(1 - static_cast<double>(total) / (count * most_doubt));
}

void decide_kernel(const Beliefs& beliefs, std::vector<Word>& nodes)
{
    with_lifting(beliefs.lifting, [&](auto z) { decide_lifted<z()>(beliefs, nodes); });
}

} // namespace gr::rateless::fec::fixed::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec::fixed {

HWY_EXPORT(sweep_kernel);
HWY_EXPORT(predict_kernel);
HWY_EXPORT(certainty_kernel);
HWY_EXPORT(decide_kernel);

void sweep(Checks& checks, Beliefs& beliefs)
{
    checks.messages.resize(checks.channel.size() * checks.degree);
    HWY_DYNAMIC_DISPATCH(sweep_kernel)(checks, beliefs);
}

void predict(Checks& checks, const Beliefs& beliefs, int16_t* llrs)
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
    nodes.resize(beliefs.rotations.size());
    HWY_DYNAMIC_DISPATCH(decide_kernel)(beliefs, nodes);
}

Beliefs::Beliefs(uint32_t nodes, unsigned z) : lifting(z), llrs(nodes * stride(z)), rotations(nodes)
{
    // This fills the last vector, and adds no doubt.
    llrs.resize((llrs.size() + max_lanes - 1) / max_lanes * max_lanes, INT16_MAX);
}

void Beliefs::pin_to_zero(uint32_t bit)
{
    int16_t* node = llrs.data() + bit / lifting * stride(lifting);
    for (size_t slot = bit % lifting; slot < stride(lifting); slot += lifting)
        node[slot] = INT16_MAX;
}

float Beliefs::llr(uint32_t bit) const
{
    const uint32_t node = bit / lifting;
    return -llrs[node * stride(lifting) + ((bit - rotations[node]) & (lifting - 1))] / llr_scale;
}

size_t Checks::append(RowView row, const int16_t* parities, unsigned lifting)
{
    degree = static_cast<uint32_t>(row.size());
    const size_t side_by_side = bundle_checks / lifting, place = rows % side_by_side;
    const size_t first = rows++ * lifting;
    if (place == 0) {
        edges.resize(edges.size() + degree * side_by_side);
        channel.resize(first + bundle_checks);
    }
    for (size_t e = 0; e < degree; ++e)
        edges[edges.size() - (degree - e) * side_by_side + place] = row[e];
    std::copy_n(parities, lifting, &channel[first]);
    return first;
}

} // namespace gr::rateless::fec::fixed
#endif
