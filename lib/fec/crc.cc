// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/crc.h"

#include <zlib.h>

#define HWY_WANT_AVX3_DL // for its wide multiplication without carries
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/crc.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4

/// x^n modulo the CRC's polynomial, with the highest power in the lowest bit.
constexpr uint64_t power_of_x(size_t n)
{
    uint32_t power = 0x80000000;
    for (; n > 0; --n)
        power = power >> 1 ^ (power & 1 ? 0xEDB88320 : 0);
    return power;
}

template <typename Tag>
HWY_INLINE hn::Vec<Tag> load(Tag d, const uint8_t* bytes)
{
    return hn::BitCast(d, hn::LoadU(hn::Repartition<uint8_t, Tag>(), bytes));
}

/// Adds to each 16 bytes of `later` the 16 of `earlier`, which came `Distance` bytes before them.
template <size_t Distance, typename Vector>
HWY_INLINE Vector fold(Vector earlier, Vector later)
{
    alignas(16) static constexpr uint64_t powers[] = {power_of_x(8 * Distance + 31),
                                                      power_of_x(8 * Distance - 33)};
    const auto factors = hn::LoadDup128(hn::DFromV<Vector>(), powers);
    return hn::Xor(hn::Xor(hn::CLMulLower(earlier, factors), later),
                   hn::CLMulUpper(earlier, factors));
}

/// Folds `sum`, the vector just before `next`, over all whole vectors from there on.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> fold_all(Tag d, hn::Vec<Tag> sum, const uint8_t*& next, const uint8_t* end)
{
    constexpr ptrdiff_t width = sizeof sum;
    if (end - next >= 3 * width) {
        // Four sums at once hide the multiplier's latency.
        auto b = load(d, next), c = load(d, next + width), e = load(d, next + 2 * width);
        for (next += 3 * width; end - next >= 4 * width; next += 4 * width) {
            sum = fold<4 * width>(sum, load(d, next));
            b = fold<4 * width>(b, load(d, next + width));
            c = fold<4 * width>(c, load(d, next + 2 * width));
            e = fold<4 * width>(e, load(d, next + 3 * width));
        }
        sum = fold<width>(fold<2 * width>(sum, c), fold<2 * width>(b, e));
    }
    for (; end - next >= width; next += width)
        sum = fold<width>(sum, load(d, next));
    return sum;
}

/// The remainder of 16 bytes times x^32: folded to 12 bytes and to 8, then by Barrett's method.
HWY_INLINE uint32_t remainder_of(hn::Vec128<uint64_t> sum)
{
    constexpr uint64_t by_96 = power_of_x(95), by_64 = power_of_x(63);
    constexpr uint64_t polynomial = 0x1DB710641, reciprocal = 0x1F7011641;
    const hn::Full128<uint64_t> d;
    const auto low_32 = hn::Set(d, UINT32_MAX);
    sum = hn::Xor(hn::CLMulLower(sum, hn::Set(d, by_96)), hn::ShiftRightBytes<8>(d, sum));
    sum = hn::Xor(hn::CLMulLower(hn::And(sum, low_32), hn::Set(d, by_64)),
                  hn::ShiftRightBytes<4>(d, sum));
    const auto quotient = hn::CLMulLower(hn::And(sum, low_32), hn::Set(d, reciprocal));
    const auto multiple = hn::CLMulLower(hn::And(quotient, low_32), hn::Set(d, polynomial));
    return static_cast<uint32_t>(hn::GetLane(hn::Xor(sum, multiple)) >> 32);
}

/// Adding any multiple of the polynomial leaves a CRC as it is. So with multiplication that does
/// not carry, all the bytes are folded onto the last 16.
uint32_t crc_kernel(const uint8_t* bytes, size_t size)
{
    if (size < 16)
        return static_cast<uint32_t>(crc32_z(0, bytes, size));

    // The CRC starts from ones, as if its first bits were flipped.
    static constexpr uint8_t ones[64] = {0xFF, 0xFF, 0xFF, 0xFF};
    const hn::Full128<uint64_t> d;
    const uint8_t *next = bytes + 16, *const end = bytes + size;
    auto sum = hn::Xor(load(d, bytes), load(d, ones));
#if HWY_TARGET <= HWY_AVX3_DL // Earlier targets multiply only 16 bytes at a time.
    if (const hn::ScalableTag<uint64_t> wide; size >= 64) {
        next = bytes + 64;
        const auto all = fold_all(wide, hn::Xor(load(wide, bytes), load(wide, ones)), next, end);
        const hn::Half<decltype(wide)> d256;
        const auto half = fold<32>(hn::LowerHalf(d256, all), hn::UpperHalf(d256, all));
        sum = fold<16>(hn::LowerHalf(d, half), hn::UpperHalf(d, half));
    }
#endif
    sum = fold_all(d, sum, next, end);

    if (next != end) {
        // Zeros in front make two whole vectors of the sum and the last few bytes.
        const hn::Full128<uint8_t> d8;
        const auto left = static_cast<uint8_t>(end - next);
        const auto turned = hn::TableLookupBytes(hn::BitCast(d8, sum),
                                                 hn::And(hn::Iota(d8, left), hn::Set(d8, 15)));
        const auto stays = hn::FirstN(d8, 16 - left);
        sum = fold<16>(hn::BitCast(d, hn::IfThenZeroElse(stays, turned)),
                       hn::BitCast(d, hn::IfThenElse(stays, turned, hn::LoadU(d8, end - 16))));
    }
    return ~remainder_of(sum);
}

#else

uint32_t crc_kernel(const uint8_t* bytes, size_t size)
{
    return static_cast<uint32_t>(crc32_z(0, bytes, size));
}

#endif

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(crc_kernel);

uint32_t crc_of(const uint8_t* bytes, size_t size)
{
    return HWY_DYNAMIC_DISPATCH(crc_kernel)(bytes, size);
}

bool ends_in_its_crc(const uint8_t* bytes, size_t size)
{
    constexpr uint32_t residue = 0x2144DF1C; // the CRC of any data followed by its own CRC
    return crc_of(bytes, size) == residue;
}

} // namespace gr::rateless::fec
#endif
