// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/gf256.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/packets/gf256.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::gf256::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// `products` are the factor times each low half of a byte, and then times each high half.
void add_multiple_kernel(uint8_t* to, const uint8_t* from, const uint8_t* products, size_t size)
{
    size_t at = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::ScalableTag<uint8_t> d;
    const auto of_low = hn::LoadDup128(d, products), of_high = hn::LoadDup128(d, products + 16);
    for (; at + hn::Lanes(d) <= size; at += hn::Lanes(d)) {
        const auto bytes = hn::LoadU(d, from + at);
        const auto product = hn::Xor(hn::TableLookupBytes(of_low, hn::And(bytes, hn::Set(d, 15))),
                                     hn::TableLookupBytes(of_high, hn::ShiftRight<4>(bytes)));
        hn::StoreU(hn::Xor(hn::LoadU(d, to + at), product), d, to + at);
    }
#endif
    for (; at < size; ++at)
        to[at] ^= products[from[at] & 15] ^ products[16 + (from[at] >> 4)];
}

void horner_kernel(const uint8_t* rows, const uint8_t* targets, size_t count, size_t width,
                   uint8_t* running, uint8_t* sums)
{
    const hn::CappedTag<uint8_t, 64> d;
    const hn::RebindToSigned<decltype(d)> di;
    for (size_t n = 0; n < count; ++n, rows += width) {
        uint8_t* const sum = sums + targets[n] * width;
        for (size_t at = 0; at < width; at += hn::Lanes(d)) {
            const auto old = hn::LoadU(d, running + at);
            const auto overflows = hn::RebindMask(d, hn::Lt(hn::BitCast(di, old), hn::Zero(di)));
            const auto next = hn::Xor(hn::Xor(hn::Add(old, old), hn::LoadU(d, rows + at)),
                                      hn::IfThenElseZero(overflows, hn::Set(d, 0x1D)));
            hn::StoreU(next, d, running + at);
            hn::StoreU(hn::Xor(hn::LoadU(d, sum + at), next), d, sum + at);
        }
    }
}

} // namespace gr::rateless::fec::gf256::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec::gf256 {
namespace {

/// For each factor, its products with the 16 low halves of a byte and with the 16 high halves.
alignas(32) constexpr auto half_products = [] {
    std::array<std::array<uint8_t, 32>, 256> table{};
    for (size_t factor = 0; factor < table.size(); ++factor) {
        uint64_t multiple = factor;
        for (size_t half = 0; half < 32; half += 16)
            for (size_t bit = 1; bit < 16; bit *= 2, multiple = doubled(multiple))
                for (size_t rest = half; rest < half + bit; ++rest)
                    table[factor][bit + rest] =
                        static_cast<uint8_t>(table[factor][rest] ^ multiple);
    }
    return table;
}();

} // namespace

HWY_EXPORT(add_multiple_kernel);
HWY_EXPORT(horner_kernel);

uint8_t product(uint8_t a, uint8_t b)
{
    return half_products[a][b & 15] ^ half_products[a][16 + (b >> 4)];
}

uint8_t inverse(uint8_t value)
{
    // The 255th power is 1, and 254 = 2 + 4 + ... + 128.
    uint8_t result = 1;
    for (int squarings = 0; squarings < 7; ++squarings) {
        value = product(value, value);
        result = product(result, value);
    }
    return result;
}

void add_multiple(uint8_t* to, const uint8_t* from, uint8_t factor, size_t size)
{
    HWY_DYNAMIC_DISPATCH(add_multiple_kernel)(to, from, half_products[factor].data(), size);
}

void horner_sums(const uint8_t* rows, const uint8_t* targets, size_t count, size_t width,
                 uint8_t* running, uint8_t* sums)
{
    HWY_DYNAMIC_DISPATCH(horner_kernel)(rows, targets, count, width, running, sums);
}

} // namespace gr::rateless::fec::gf256
#endif
