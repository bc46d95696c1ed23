// SPDX-License-Identifier: GPL-3.0-or-later
//
// Bailey's four steps. The values are a matrix with one vector in each row. All its columns are
// transformed side by side, by decimation in frequency. Then each square of the matrix is turned
// by its twiddle factors and transposed, and its columns are transformed too. The inverse is the
// conjugate of the conjugates' transform.
#include "phy/dsp/fft.h"

#include "fec/aligned_floats.h"

#include <map>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/dsp/fft.cc"
#include <hwy/foreach_target.h>

#include "phy/dsp/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::HWY_NAMESPACE {

/// As many rows as the registers nearly hold.
constexpr size_t max_radix = lanes == 16 ? 16 : 8;

/// Rows are stored with their real parts first.
constexpr size_t row_floats = 2 * lanes;

HWY_INLINE Complexes load_row(const float* row)
{
    return {load(row), load(row + lanes)};
}

/// Moves a place on, and hides that from the compiler. It would otherwise keep an address for
/// each of a butterfly's rows, and run out of registers.
template <typename Place>
HWY_INLINE Place stepped(Place place, size_t stride)
{
    place += stride;
    asm volatile("" : "+r"(place));
    return place;
}

struct Plan {
    explicit Plan(size_t size) : height(size / lanes), twiddles(2 * size), rows(2 * size)
    {
        for (size_t length = height; length >= max_radix; length /= max_radix)
            for (size_t n = 0; n < length; ++n)
                roots.push_back(phasor(-double(n / max_radix * (n % max_radix)) / length));
        for (size_t bin = 0; bin < height; ++bin) {
            uint32_t place = 0;
            for (size_t length = height, rest = bin; length > 1;) {
                const size_t radix = std::min(length, max_radix);
                place += static_cast<uint32_t>(rest % radix * (length /= radix));
                rest /= radix;
            }
            places.push_back(place * row_floats);
            for (size_t lane = 0; lane < lanes; ++lane) {
                const Complex twiddle = phasor(-double(bin * lane) / size);
                twiddles[bin * row_floats + lane] = twiddle.real();
                twiddles[bin * row_floats + lanes + lane] = twiddle.imag();
            }
        }
    }

    size_t height;
    Signal roots;                 ///< the columns' twiddle factors, in the order of their use
    std::vector<uint32_t> places; ///< of the row in which each bin of the columns ends up
    fec::AlignedFloats twiddles;  ///< a row for each of those bins
    fec::AlignedFloats rows;
};

/// Splits a transform of `length` rows into `radix` shorter ones. `read(place)` gives the row that
/// starts so many floats into the input. The `last` split leaves transforms of one row.
template <size_t radix, bool last, typename Read>
HWY_INLINE void split(const Read& read, size_t length, const Complex* roots, float* rows)
{
    const size_t stride = last ? row_floats : length / radix * row_floats;
    for (size_t first = 0; first < stride; first += row_floats, roots += radix) {
        Complexes values[radix], bins[radix];
        size_t place = first;
#pragma GCC unroll 16
        for (size_t i = 0; i < radix; ++i, place = last ? place + stride : stepped(place, stride))
            values[i] = read(place);
        small_dft<radix>(values, bins);
        float* row = rows + first;
#pragma GCC unroll 16
        for (size_t k = 0; k < radix; ++k, row = last ? row + stride : stepped(row, stride)) {
            const Complexes bin = last || k == 0 ? bins[k] : bins[k] * roots[k];
            store(bin.real, row);
            store(bin.imag, row + lanes);
        }
    }
}

/// Finishes all the columns' transforms, which are by now of `length` rows.
template <size_t radix = max_radix>
void finish_columns(Plan& plan, size_t length, const Complex* roots)
{
    if constexpr (radix > 2)
        if (length < radix)
            return finish_columns<radix / 2>(plan, length, roots);
    float* const end = plan.rows.data() + plan.rows.size();
    for (float* rows = plan.rows.data(); length > 1 && rows < end; rows += length * row_floats) {
        const auto read = [rows](size_t place) HWY_ATTR { return load_row(rows + place); };
        if (radix == max_radix && length > radix)
            split<radix, false>(read, length, roots, rows);
        else
            split<radix, true>(read, length, roots, rows);
    }
    if (length > radix)
        finish_columns(plan, length / radix, roots + length);
}

/// The first or the second half of each block of four lanes from both vectors, in turns.
template <size_t half>
constexpr size_t zip_in_blocks(size_t lane)
{
    return lane / 4 * 4 + 2 * half + lane % 4 / 2 + lane % 2 * lanes;
}

/// Each block of 4 x 4 is transposed, and then the matrix of blocks. Those shuffles are the
/// cheapest.
HWY_INLINE void transpose(Floats (&square)[lanes])
{
    constexpr size_t blocks = lanes / 4;
#pragma GCC unroll 2
    for (size_t round = 0; round < 2; ++round) {
#pragma GCC unroll 4
        for (size_t i = 0; i < lanes; i += 4) {
            const Floats a = square[i], b = square[i + 1], c = square[i + 2], d = square[i + 3];
            square[i] = shuffled<zip_in_blocks<0>>(a, c);
            square[i + 1] = shuffled<zip_in_blocks<1>>(a, c);
            square[i + 2] = shuffled<zip_in_blocks<0>>(b, d);
            square[i + 3] = shuffled<zip_in_blocks<1>>(b, d);
        }
    }
#pragma GCC unroll 2
    for (size_t round = 1; round < blocks; round *= 2) {
        Floats next[lanes];
#pragma GCC unroll 8
        for (size_t i = 0; i < pairs; ++i) {
            const Floats a = square[i / 4 * 8 + i % 4], b = square[i / 4 * 8 + i % 4 + 4];
            next[i] = shuffled<unzip<0, 4>>(a, b);
            next[i + pairs] = shuffled<unzip<1, 4>>(a, b);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < lanes; ++i)
            square[i] = next[i];
    }
}

void transform_rows(const Plan& plan, float sign, Complex* outputs)
{
    const size_t height = plan.height;
    const float *const rows = plan.rows.data(), *twiddles = plan.twiddles.data();
    const uint32_t* places = plan.places.data();
    for (size_t first = 0; first < height; first += lanes) {
        Floats real[lanes], imag[lanes];
#pragma GCC unroll 16
        for (size_t i = 0; i < lanes; ++i, twiddles += row_floats) {
            const Complexes row = load_row(rows + *places++) * load_row(twiddles);
            real[i] = row.real;
            imag[i] = row.imag;
        }
        transpose(real);
        transpose(imag);
        Complexes values[lanes], bins[lanes];
#pragma GCC unroll 16
        for (size_t i = 0; i < lanes; ++i)
            values[i] = {real[i], imag[i]};
        small_dft<lanes>(values, bins);
        Complex* output = outputs + first;
#pragma GCC unroll 16
        for (size_t k = 0; k < lanes; ++k, output = stepped(output, height))
            store({bins[k].real, sign * bins[k].imag}, output);
    }
}

void fft_kernel(Direction direction, const Complex* values, const Complex* factors, size_t size,
                Complex* outputs)
{
    thread_local std::map<size_t, Plan> plans;
    Plan& plan = plans.try_emplace(size, size).first->second;
    const float sign = direction == Direction::forward ? 1 : -1;
    const auto at = [](const Complex* start, size_t place) HWY_ATTR {
        return load_complexes(
            reinterpret_cast<const Complex*>(reinterpret_cast<const float*>(start) + place));
    };
    const auto first_split = [&](const auto& read) HWY_ATTR {
        const auto signed_row = [=](size_t place) HWY_ATTR {
            const Complexes row = read(place);
            return Complexes{row.real, sign * row.imag};
        };
        split<max_radix, false>(signed_row, plan.height, plan.roots.data(), plan.rows.data());
    };
    if (factors)
        first_split([=](size_t place) HWY_ATTR { return at(values, place) * at(factors, place); });
    else
        first_split([=](size_t place) HWY_ATTR { return at(values, place); });
    finish_columns(plan, plan.height / max_radix, plan.roots.data() + plan.height);
    transform_rows(plan, sign, outputs);
}

} // namespace gr::rateless::phy::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy {

HWY_EXPORT(fft_kernel);

void fft(Direction direction, const Complex* values, const Complex* factors, size_t size,
         Complex* outputs)
{
    HWY_DYNAMIC_DISPATCH(fft_kernel)(direction, values, factors, size, outputs);
}

} // namespace gr::rateless::phy
#endif
