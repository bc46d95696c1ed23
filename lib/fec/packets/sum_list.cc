// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/sum_list.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/packets/sum_list.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<uint8_t, cache_line>;

/// One sum, for up to four vectors from `columns` on.
template <size_t Vectors>
HWY_INLINE void add_up(const SumList::Sum sum, const uint32_t* terms, const uint8_t* payload,
                       uint8_t* columns, size_t width)
{
    const Tag d;
    const size_t lanes = hn::Lanes(d);
    auto a = hn::Zero(d), b = a, c = a, e = a;
    const auto add = [&](const uint8_t* from) HWY_ATTR {
        a = hn::Xor(a, hn::Load(d, from));
        if constexpr (Vectors > 1)
            b = hn::Xor(b, hn::Load(d, from + lanes));
        if constexpr (Vectors > 2)
            c = hn::Xor(c, hn::Load(d, from + 2 * lanes));
        if constexpr (Vectors > 3)
            e = hn::Xor(e, hn::Load(d, from + 3 * lanes));
    };
    if (payload)
        add(payload);
    for (uint32_t n = 0; n < sum.count; ++n)
        add(columns + terms[n] * width);

    uint8_t* const to = columns + sum.target * width;
    hn::Store(a, d, to);
    if constexpr (Vectors > 1)
        hn::Store(b, d, to + lanes);
    if constexpr (Vectors > 2)
        hn::Store(c, d, to + 2 * lanes);
    if constexpr (Vectors > 3)
        hn::Store(e, d, to + 3 * lanes);
}

void sums_kernel(const SumList::Sum* sums, size_t count, const uint32_t* terms, uint8_t* table,
                 size_t width, bool with_payloads, size_t offset)
{
    // The payloads lie in no useful order, far from the processor, so they are fetched ahead.
    constexpr size_t ahead = 12;
    const size_t lanes = hn::Lanes(Tag());
    for (size_t n = 0; n < count; terms += sums[n++].count) {
        if (with_payloads && n + ahead < count && sums[n + ahead].payload)
            prefetch(sums[n + ahead].payload + offset, std::min<size_t>(width, 512));

        const SumList::Sum sum = sums[n];
        const auto payload = [&](size_t at) {
            return with_payloads && sum.payload ? sum.payload + offset + at : nullptr;
        };
        size_t at = 0;
        for (; at + 4 * lanes <= width; at += 4 * lanes)
            add_up<4>(sum, terms, payload(at), table + at, width);
        if (at + 3 * lanes == width)
            add_up<3>(sum, terms, payload(at), table + at, width);
        else if (at + 2 * lanes == width)
            add_up<2>(sum, terms, payload(at), table + at, width);
        else if (at + lanes == width)
            add_up<1>(sum, terms, payload(at), table + at, width);
    }
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(sums_kernel);

void SumList::append(uint32_t target, const Equation& equation)
{
    const size_t first = terms_.size();
    terms_.resize(first + equation.size());
    uint32_t count = 0;
    for (const Edge& edge : equation) {
        terms_[first + count] = edge.node;
        count += edge.node != target;
    }
    terms_.resize(first + count);
    sums_.push_back({equation.sum, target, count});
}

void SumList::append(uint32_t target, const std::vector<uint32_t>& rows)
{
    terms_.insert(terms_.end(), rows.begin(), rows.end());
    sums_.push_back({nullptr, target, static_cast<uint32_t>(rows.size())});
}

void SumList::run(PacketTable& table, size_t offset) const
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(sums_kernel);
    kernel(sums_.data(), sums_.size(), terms_.data(), table[0], table.width(), true, offset);
}

void SumList::run_without_payloads(PacketTable& table) const
{
    const auto kernel = HWY_DYNAMIC_DISPATCH(sums_kernel);
    kernel(sums_.data(), sums_.size(), terms_.data(), table[0], table.width(), false, 0);
}

} // namespace gr::rateless::fec
#endif
