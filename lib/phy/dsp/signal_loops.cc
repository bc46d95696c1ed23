// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/signal_loops.h"

#include "phy/dsp/wide_vectors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/signal_loops.cc"
#include <hwy/foreach_target.h>

#include "phy/dsp/vectors-inl.h"
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

Complex mean_kernel(const Complex* values, size_t count)
{
    Complexes sum{};
    Floats unusable{};
    for (size_t n = 0; n < count; n += lanes) {
        const Complexes value = load_complexes(values + n, count - n);
        const Ints usable = norm(value) < max_energy;
        sum = sum + Complexes{usable ? value.real : 0, usable ? value.imag : 0};
        unusable += usable ? 0 : all(1);
    }
    return total(sum) / std::max(count - total(unusable), 1.0f);
}

bool copy_kernel(const Complex* values, size_t count, Complex* copies)
{
    Floats unusable{};
    for (size_t n = 0; n < count; n += lanes) {
        const Complexes value = load_complexes(values + n, count - n);
        const Ints usable = norm(value) < max_energy;
        store({usable ? value.real : 0, usable ? value.imag : 0}, copies + n, count - n);
        unusable += usable ? 0 : all(1);
    }
    return total(unusable) == 0;
}

/// Visits each vector of `count` values with its first place and its turns.
template <typename Visit>
HWY_INLINE void for_each_turn(size_t count, double first_cycles, double cycles_per_value,
                              const Visit& visit)
{
    std::complex<double> step = std::polar(1.0, 2 * pi * cycles_per_value), turns[2 * lanes]{1};
    for (size_t known = 1; known < 2 * lanes; known *= 2, step *= step)
        for (size_t n = 0; n < known; ++n)
            turns[known + n] = turns[n] * step;
    Complex rounded[2 * lanes];
    std::copy_n(turns, 2 * lanes, rounded);
    const Complexes early = load_complexes(rounded), late = load_complexes(rounded + lanes);
    std::complex<double> start = first_cycles ? std::polar(1.0, 2 * pi * first_cycles) : 1;
    for (size_t n = 0; n < count; n += 2 * lanes, start *= step) {
        visit(n, early * Complex(start));
        if (n + lanes < count)
            visit(n + lanes, late * Complex(start));
    }
}

void rotate_kernel(Complex* values, size_t count, Complex offset, double first_cycles,
                   double cycles_per_value)
{
    const Complexes offsets{all(offset.real()), all(offset.imag())};
    for_each_turn(
        count, first_cycles, cycles_per_value, [&](size_t n, const Complexes& turns) HWY_ATTR {
            store((load_complexes(values + n, count - n) - offsets) * turns, values + n, count - n);
        });
}

Complex rotated_sum_kernel(const Complex* values, size_t count, double cycles_per_value)
{
    Complexes sum{};
    for_each_turn(count, 0, cycles_per_value, [&](size_t n, const Complexes& turns) HWY_ATTR {
        sum = sum + load_complexes(values + n, count - n) * turns;
    });
    return total(sum);
}

/// Sums `term` of each value's parts over groups of values, for as many groups as fill vectors.
/// Returns their number. With a `width` of 2, I and Q are summed apart.
template <size_t width, size_t group = 1, typename Term>
HWY_INLINE size_t sum_groups(const Complex* values, size_t count, size_t wanted_group, void* sums,
                             const Term& term)
{
    if (wanted_group != group) {
        if constexpr (group < 32)
            return sum_groups<width, 2 * group>(values, count, wanted_group, sums, term);
        return 0;
    }
    constexpr size_t at_once = lanes / width, stacked = std::max<size_t>(group / pairs, 1);
    const auto stack = [&](size_t n) HWY_ATTR {
        Floats sum = term(load(values + n * stacked * pairs));
        for (size_t i = 1; i < stacked; ++i)
            sum += term(load(values + (n * stacked + i) * pairs));
        return sum;
    };
    size_t done = 0;
    for (; (done + at_once) * group <= count; done += at_once, values += at_once * group)
        store(folded<2 * group / stacked / width, width>(stack),
              static_cast<float*>(sums) + done * width);
    return done;
}

void energies_kernel(const Complex* values, size_t count, size_t group, float* energies)
{
    const auto square = [](Floats parts) HWY_ATTR { return parts * parts; };
    for (size_t n = sum_groups<1>(values, count, group, energies, square); n * group < count; ++n) {
        const size_t end = std::min((n + 1) * group, count);
        size_t i = n * group;
        Floats sums{};
        for (; i + pairs <= end; i += pairs)
            sums += square(load(values + i));
        for (energies[n] = total(sums); i < end; ++i)
            energies[n] += std::norm(values[i]);
    }
}

void sums_kernel(const Complex* values, size_t count, size_t group, Complex* sums)
{
    const auto same = [](Floats parts) HWY_ATTR { return parts; };
    for (size_t n = sum_groups<2>(values, count, group, sums, same); n < count / group; ++n)
        sums[n] = std::accumulate(values + n * group, values + (n + 1) * group, Complex());
}

Squares squares_kernel(const Complex* values, size_t count, Complex offset)
{
    constexpr size_t run = Squares::run;
    const Complexes offsets{all(offset.real()), all(offset.imag())};
    Squares squares{};
    for (size_t first = 0; first + run <= count; first += pairs * run) {
        Floats energies{}, real[pairs] = {}, imag[pairs] = {};
        for (size_t i = 0; i < pairs && first + (i + 1) * run <= count; ++i) {
            Floats reals{}, imags{}, products{};
            for (size_t n = 0; n < run; n += lanes) {
                const Complexes value = load_complexes(values + first + i * run + n) - offsets;
                reals += value.real * value.real;
                imags += value.imag * value.imag;
                products += value.real * value.imag;
            }
            energies += reals + imags;
            real[i] = reals - imags;
            imag[i] = 2 * products;
        }
        const Floats sums =
            folded<lanes>([&](size_t i) HWY_ATTR { return i % 2 ? imag[i / 2] : real[i / 2]; });
        squares.energy += total(energies);
        for (size_t i = 0; i < pairs; ++i) {
            const std::complex<double> sum(sums[2 * i], sums[2 * i + 1]);
            squares.sum += sum;
            squares.chance += std::norm(sum);
        }
    }
    return squares;
}

void limit_kernel(float* parts, size_t count, float gain, float limit)
{
    for (size_t n = 0; n < count; ++n)
        parts[n] = std::min(limit, std::max(-limit, gain * parts[n]));
}

void logarithms_kernel(float* values, size_t count)
{
    const hn::CappedTag<float, 16> d;
    size_t n = 0;
    for (; n + hn::Lanes(d) <= count; n += hn::Lanes(d))
        hn::StoreU(hn::Log(d, hn::LoadU(d, values + n)), d, values + n);
    for (; n < count; ++n)
        values[n] = std::log(values[n]);
}

size_t find_kernel(const Complex* values, size_t first, size_t end, float energy)
{
    const hn::CappedTag<float, 16> d;
    for (; first + hn::Lanes(d) <= end; first += hn::Lanes(d)) {
        auto real = hn::Zero(d), imag = hn::Zero(d);
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(values + first), real, imag);
        const auto over = hn::Gt(hn::MulAdd(real, real, hn::Mul(imag, imag)), hn::Set(d, energy));
        if (!hn::AllFalse(d, over))
            return first + hn::FindFirstTrue(d, over);
    }
    while (first < end && !(std::norm(values[first]) > energy))
        ++first;
    return first;
}

/// Real taps treat I and Q alike.
void filter_kernel(const Complex* values, const float* taps, size_t span, Complex* outputs)
{
    for (size_t first = 0; first < filter_run_length; first += 4 * pairs) {
        Floats sums[4] = {};
        for (size_t t = 0; t < span; ++t)
            for (size_t i = 0; i < 4; ++i)
                sums[i] += taps[t] * load(values + first + t + i * pairs);
        for (size_t i = 0; i < 4; ++i)
            store(sums[i], outputs + first + i * pairs);
    }
}

void multiply_kernel(const Complex* a, const Complex* b, size_t count, Complex* products)
{
    for (size_t n = 0; n < count; n += lanes)
        store(load_complexes(a + n, count - n) * load_complexes(b + n, count - n), products + n,
              count - n);
}

void accumulate_kernel(const Complex* values, Complex factor, size_t count, Complex* sums)
{
    size_t n = 0;
    for (; n + lanes <= count; n += lanes)
        store(load_complexes(sums + n) + load_complexes(values + n) * factor, sums + n);
    for (; n < count; ++n)
        sums[n] += factor * values[n];
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(mean_kernel);
HWY_EXPORT(copy_kernel);
HWY_EXPORT(rotate_kernel);
HWY_EXPORT(rotated_sum_kernel);
HWY_EXPORT(energies_kernel);
HWY_EXPORT(sums_kernel);
HWY_EXPORT(squares_kernel);
HWY_EXPORT(limit_kernel);
HWY_EXPORT(logarithms_kernel);
HWY_EXPORT(find_kernel);
HWY_EXPORT(filter_kernel);
HWY_EXPORT(multiply_kernel);
HWY_EXPORT(accumulate_kernel);

namespace {

template <typename To, typename From>
To same_bits(From value)
{
    To result;
    std::memcpy(&result, &value, sizeof(result));
    return result;
}

} // namespace

Complex usable_mean(const Complex* values, size_t count)
{
    return HWY_DYNAMIC_DISPATCH(mean_kernel)(values, count);
}

bool copy_usable(const Complex* values, size_t count, Complex* copies)
{
    return HWY_DYNAMIC_DISPATCH(copy_kernel)(values, count, copies);
}

void rotate(Complex* values, size_t count, Complex offset, double first_cycles,
            double cycles_per_value)
{
    HWY_DYNAMIC_DISPATCH(rotate_kernel)(values, count, offset, first_cycles, cycles_per_value);
}

Complex rotated_sum(const Complex* values, size_t count, double cycles_per_value)
{
    return HWY_DYNAMIC_DISPATCH(rotated_sum_kernel)(values, count, cycles_per_value);
}

float energy_of(const Complex* values, size_t count)
{
    float energy = 0;
    HWY_DYNAMIC_DISPATCH(energies_kernel)(values, count, count, &energy);
    return energy;
}

Buffer<float> group_energies(const Complex* values, size_t count, size_t group)
{
    Buffer<float> energies = uninitialised<float>((count + group - 1) / group);
    HWY_DYNAMIC_DISPATCH(energies_kernel)(values, count, group, energies.data());
    return energies;
}

Signal group_sums(const Complex* values, size_t count, size_t group)
{
    Signal sums = uninitialised<Complex>(count / group);
    HWY_DYNAMIC_DISPATCH(sums_kernel)(values, count, group, sums.data());
    return sums;
}

void take_logarithms(Buffer<float>& values)
{
    HWY_DYNAMIC_DISPATCH(logarithms_kernel)(values.data(), values.size());
}

float quantile(const float* values, size_t count, double share)
{
    if (count == 0)
        return 0;
    // Such floats sort as their bits do. Finding one bit at a time, by counting, has no branch
    // that could be mispredicted.
    const auto rank = static_cast<uint32_t>(share * (count - 1) + 0.5);
    const int32_t bits = with_wide_vectors([=] {
        int32_t found = 0;
        for (int32_t bit = 1 << 30; bit; bit >>= 1) {
            uint32_t below = 0;
            for (size_t n = 0; n < count; ++n)
                below += same_bits<int32_t>(values[n]) < (found | bit);
            found |= below <= rank ? bit : 0;
        }
        return found;
    });
    return same_bits<float>(bits);
}

Squares sum_squares(const Complex* values, size_t count, Complex offset)
{
    return HWY_DYNAMIC_DISPATCH(squares_kernel)(values, count, offset);
}

void scale_and_limit(Signal& values, float gain, float limit)
{
    HWY_DYNAMIC_DISPATCH(limit_kernel)
    (reinterpret_cast<float*>(values.data()), 2 * values.size(), gain, limit);
}

size_t find_energy_over(const Complex* values, size_t first, size_t end, float energy)
{
    return HWY_DYNAMIC_DISPATCH(find_kernel)(values, first, end, energy);
}

void filter_run(const Complex* values, const float* taps, size_t span, Complex* outputs)
{
    HWY_DYNAMIC_DISPATCH(filter_kernel)(values, taps, span, outputs);
}

void multiply(const Complex* a, const Complex* b, size_t count, Complex* products)
{
    HWY_DYNAMIC_DISPATCH(multiply_kernel)(a, b, count, products);
}

void accumulate(const Complex* values, Complex factor, size_t count, Complex* sums)
{
    HWY_DYNAMIC_DISPATCH(accumulate_kernel)(values, factor, count, sums);
}

Signal correlate(const Signal& values, const Signal& taps)
{
    const size_t span = taps.size();
    std::vector<float> parts(2 * span);
    for (size_t t = 0; t < span; ++t) {
        parts[t] = taps[t].real();
        parts[span + t] = taps[t].imag();
    }
    Signal sums(values.size() + 1 - span);
    size_t first = 0;
    for (; first + filter_run_length <= sums.size(); first += filter_run_length) {
        std::array<Complex, filter_run_length> turned;
        filter_run(&values[first], parts.data(), span, &sums[first]);
        filter_run(&values[first], &parts[span], span, turned.data());
        accumulate(turned.data(), {0, 1}, turned.size(), &sums[first]);
    }
    for (; first < sums.size(); ++first)
        sums[first] = std::inner_product(taps.begin(), taps.end(), &values[first], Complex());
    return sums;
}

} // namespace gr::rateless::phy
#endif
