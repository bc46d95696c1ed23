// SPDX-License-Identifier: GPL-3.0-or-later
//
// SIMD vectors for the loops over samples. Highway compiles a file once for each target and picks
// one at run time, but the types here are the compiler's own. An FFT or a filter wants arrays of
// vectors, which Highway's types do not allow on every target.
#if defined(RATELESS_PHY_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RATELESS_PHY_VECTORS_INL_H
#undef RATELESS_PHY_VECTORS_INL_H
#else
#define RATELESS_PHY_VECTORS_INL_H
#endif

#include "phy/dsp/signal.h"

#include <hwy/highway.h>

#include <cstring>
#include <utility>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {

constexpr size_t vector_bytes = HWY_ARCH_X86 ? HWY_MAX(HWY_MAX_BYTES, 16) : 16;
constexpr size_t lanes = vector_bytes / sizeof(float);
constexpr size_t pairs = lanes / 2; ///< the complex values that a vector holds as they lie

using Floats = float __attribute__((vector_size(vector_bytes)));
using Ints = int32_t __attribute__((vector_size(vector_bytes)));

HWY_INLINE Floats load(const void* place)
{
    Floats values;
    std::memcpy(&values, place, sizeof(values));
    return values;
}

HWY_INLINE void store(Floats values, void* place)
{
    std::memcpy(place, &values, sizeof(values));
}

HWY_INLINE Floats all(float value)
{
    return value - Floats{};
}

template <size_t (*source)(size_t), size_t... lane>
HWY_INLINE Floats shuffled(Floats a, Floats b, std::index_sequence<lane...>)
{
#ifdef __clang__
    return __builtin_shufflevector(a, b, source(lane)...);
#else
    return __builtin_shuffle(a, b, Ints{static_cast<int32_t>(source(lane))...});
#endif
}

/// Each lane takes the one that `source` names, counting through `a` and then `b`.
template <size_t (*source)(size_t)>
HWY_INLINE Floats shuffled(Floats a, Floats b)
{
    return shuffled<source>(a, b, std::make_index_sequence<lanes>());
}

/// The even or the odd groups of `width` lanes.
template <size_t parity, size_t width = 1>
constexpr size_t unzip(size_t lane)
{
    return (lane / width * 2 + parity) * width + lane % width;
}

/// The first or the second half of both vectors, in turns.
template <size_t half>
constexpr size_t zip(size_t lane)
{
    return half * pairs + lane / 2 + lane % 2 * lanes;
}

/// Lays the vectors `term(first)` to `term(first + count - 1)` end to end, and sums each `count`
/// neighbouring values of `width` lanes. That gives many sums for the price of one across a vector.
template <size_t count, size_t width = 1, typename Term>
HWY_INLINE Floats folded(const Term& term, size_t first = 0)
{
    if constexpr (count == 1) {
        return term(first);
    } else {
        const Floats a = folded<count / 2, width>(term, first);
        const Floats b = folded<count / 2, width>(term, first + count / 2);
        return shuffled<unzip<0, width>>(a, b) + shuffled<unzip<1, width>>(a, b);
    }
}

template <size_t apart>
constexpr size_t exchange(size_t lane)
{
    return lane ^ apart;
}

template <size_t apart = pairs>
HWY_INLINE float total(Floats values)
{
    if constexpr (apart == 0)
        return values[0];
    else
        return total<apart / 2>(values + shuffled<exchange<apart>>(values, values));
}

template <size_t apart = pairs>
HWY_INLINE float largest(Floats values)
{
    if constexpr (apart == 0) {
        return values[0];
    } else {
        const Floats others = shuffled<exchange<apart>>(values, values);
        return largest<apart / 2>(others > values ? others : values);
    }
}

/// A complex number in each lane.
struct Complexes {
    Floats real, imag;
};

HWY_INLINE Complexes load_complexes(const Complex* values)
{
    const Floats a = load(values), b = load(values + pairs);
    return {shuffled<unzip<0>>(a, b), shuffled<unzip<1>>(a, b)};
}

HWY_INLINE void store(const Complexes& values, Complex* place)
{
    store(shuffled<zip<0>>(values.real, values.imag), place);
    store(shuffled<zip<1>>(values.real, values.imag), place + pairs);
}

/// For the end of an array, which has room for only `count` more. The other lanes are zero.
HWY_INLINE Complexes load_complexes(const Complex* values, size_t count)
{
    if (HWY_LIKELY(count >= lanes))
        return load_complexes(values);
    Complex padded[lanes];
    copy_values(values, count, padded);
    return load_complexes(padded);
}

HWY_INLINE void store(const Complexes& values, Complex* place, size_t count)
{
    if (HWY_LIKELY(count >= lanes))
        return store(values, place);
    Complex padded[lanes];
    store(values, padded);
    copy_values(padded, count, place);
}

HWY_INLINE Complexes operator+(const Complexes& a, const Complexes& b)
{
    return {a.real + b.real, a.imag + b.imag};
}

HWY_INLINE Complexes operator-(const Complexes& a, const Complexes& b)
{
    return {a.real - b.real, a.imag - b.imag};
}

HWY_INLINE Complexes operator*(const Complexes& a, const Complexes& b)
{
    return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
}

HWY_INLINE Complexes operator*(const Complexes& a, Complex b)
{
    return {a.real * b.real() - a.imag * b.imag(), a.real * b.imag() + a.imag * b.real()};
}

HWY_INLINE Complexes conj(const Complexes& a)
{
    return {a.real, -a.imag};
}

HWY_INLINE Floats norm(const Complexes& a)
{
    return a.real * a.real + a.imag * a.imag;
}

HWY_INLINE Complex total(const Complexes& a)
{
    return {total(a.real), total(a.imag)};
}

/// The DFT of `size` values that lie `stride` apart, for a size of up to 16.
/// Only the first `count` are read; the rest are taken to be zero.
template <size_t size, size_t stride = 1, size_t count = size>
HWY_INLINE void small_dft(const Complexes* values, Complexes* bins)
{
    if constexpr (count == 1) {
        for (size_t k = 0; k < size; ++k)
            bins[k] = values[0];
    } else {
        constexpr float cosines[] = {1, 0.92387953f,  0.70710678f,  0.38268343f,
                                     0, -0.38268343f, -0.70710678f, -0.92387953f};
        small_dft<size / 2, 2 * stride, (count + 1) / 2>(values, bins);
        small_dft<size / 2, 2 * stride, count / 2>(values + stride, bins + size / 2);
#pragma GCC unroll 8
        for (size_t k = 0; k < size / 2; ++k) {
            const size_t angle = k * 16 / size;
            const Complexes even = bins[k], odd = bins[k + size / 2];
            // With the cosine taken out, both sums are fused multiplications.
            const float tangent =
                cosines[angle < 4 ? 4 - angle : angle - 4] / (angle == 4 ? 1 : cosines[angle]);
            const float scale = angle == 4 ? 1 : cosines[angle];
            const Complexes turned = angle == 0   ? odd
                                     : angle == 4 ? Complexes{odd.imag, -odd.real}
                                                  : Complexes{odd.real + tangent * odd.imag,
                                                              odd.imag - tangent * odd.real};
            bins[k] = {even.real + scale * turned.real, even.imag + scale * turned.imag};
            bins[k + size / 2] = {even.real - scale * turned.real, even.imag - scale * turned.imag};
        }
    }
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
