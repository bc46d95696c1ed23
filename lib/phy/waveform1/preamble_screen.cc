// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform1/preamble_screen.h"

#include "phy/dsp/signal_loops.h"
#include "phy/waveform1/estimation.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phy/waveform1/preamble_screen.cc"
#include <hwy/foreach_target.h>

#include "phy/dsp/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::phy::waveform1::HWY_NAMESPACE {

using namespace phy::HWY_NAMESPACE;

constexpr size_t runs = preamble_size / 4;

/// The correlation with the four symbols of one run, at the lags that `planes` starts with.
HWY_INLINE Complexes run_sum(const PreambleScreen::Tables& tables, const float* planes, size_t run)
{
    const auto term = [&](size_t pair, size_t part) HWY_ATTR {
        const PreambleScreen::Term& one = tables.terms[2 * run + pair][part];
        return one.sign * load(planes + one.place);
    };
    return {term(0, 0) + term(1, 0), term(0, 1) + term(1, 1)};
}

/// The 66 runs are padded to 128 = 16 x 8. This is the 16-point DFT of runs `column`,
/// `column` + 8 and so on.
HWY_INLINE void transform_column(const PreambleScreen::Tables& tables, const float* planes,
                                 size_t column, Complexes (&rows)[16][8])
{
    Complexes sums[9] = {}, bins[16];
#pragma GCC unroll 9
    for (size_t i = 0; i < 9; ++i)
        if (i < 8 || 64 + column < runs)
            sums[i] = run_sum(tables, planes, 8 * i + column);
    small_dft<16, 1, 9>(sums, bins);
    rows[0][column] = bins[0];
#pragma GCC unroll 16
    for (size_t row = 1; row < 16; ++row)
        rows[row][column] = bins[row] * tables.twiddles[column][row];
}

void fill_planes(const Complex* matched, float* planes)
{
    constexpr size_t size = PreambleScreen::input_size;
    for (size_t n = 0; n + 2 < size; n += lanes) {
        const Complexes first = load_complexes(matched + n);
        Complexes second = load_complexes(matched + n + 2, size - n - 2);
#pragma GCC unroll 4
        for (size_t turns = 0; turns < 4; ++turns, second = {second.imag, -second.real}) {
            const Complexes sum = first + second;
            float* const plane = planes + 2 * turns * PreambleScreen::plane_size + n;
            store(sum.real, plane);
            store(sum.imag, plane + PreambleScreen::plane_size);
        }
    }
}

void screen_kernel(const Complex* matched, PreambleScreen::Tables& tables,
                   PreambleScreen::Peaks& peaks)
{
    fill_planes(matched, tables.planes.data());
    Floats best[64] = {}; // from -32 steps up
    for (size_t lag = 0; lag < PreambleScreen::lags; lag += lanes) {
        Complexes rows[16][8];
        for (size_t column = 0; column < 8; ++column)
            transform_column(tables, &tables.planes[lag], column, rows);

        const Floats scale = load(&tables.scales[lag]);
        for (size_t row = 0; row < 16; ++row) {
            Complexes bins[8];
            small_dft<8>(rows[row], bins);
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; ++i) {
                const Floats statistic = norm(bins[(i + 6) % 8]) * scale;
                Floats& peak = best[row + 16 * i];
                peak = statistic > peak ? statistic : peak;
            }
        }
    }
    for (size_t i = 0; i < peaks.size(); ++i)
        peaks[i] = largest(best[32 - PreambleScreen::reach + i]);
}

} // namespace gr::rateless::phy::waveform1::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::phy::waveform1 {

HWY_EXPORT(screen_kernel);

static_assert(PreambleScreen::lags + 2 * preamble_size <= PreambleScreen::input_size);

PreambleScreen::PreambleScreen()
{
    const Signal preamble = known_symbols(preamble_slots);
    const auto quadrant = [&](size_t n) -> size_t {
        const bool right = preamble[n].real() > 0, up = preamble[n].imag() > 0;
        return up ? (right ? 0 : 1) : (right ? 3 : 2);
    };
    for (size_t n = 0; n < preamble_size; n += 2) {
        const size_t turns = (quadrant(n + 1) - quadrant(n)) % 4;
        for (const size_t part : {0, 1}) {
            const size_t both = quadrant(n) + part; // A quarter turn puts imag in place of real.
            tables_.terms[n / 2][part] = {
                static_cast<uint32_t>((2 * turns + both % 2) * plane_size + 2 * n),
                both % 4 < 2 ? 1.0f : -1.0f};
        }
    }
    for (size_t column = 0; column < 8; ++column)
        for (size_t row = 0; row < 16; ++row)
            tables_.twiddles[column][row] = phasor(-double(row * column) / 128);
}

PreambleScreen::Peaks PreambleScreen::correlate(const Complex* matched)
{
    const Buffer<float> own = group_energies(matched, input_size, 1);
    // Sums on both sides of a fixed place need no subtraction, which loud parts would spoil.
    constexpr size_t length = 2 * preamble_size;
    static_assert(lags <= length);
    std::array<float, lags> energies;
    float shared[2] = {}, before[2] = {}, after[2] = {};
    for (size_t n = lags; n < length; ++n)
        shared[n % 2] += own[n];
    for (size_t lag = 0; lag < lags; lag += 2) {
        for (const size_t half : {0, 1}) {
            tables_.scales[lags - 2 - lag + half] = before[half] += own[lags - 2 - lag + half];
            energies[lag + half] = shared[half] + after[half];
            after[half] += own[length + lag + half];
        }
    }
    for (size_t lag = 0; lag < lags; ++lag) {
        const float energy = energies[lag] + tables_.scales[lag];
        tables_.scales[lag] = energy > 1e-37f ? 1 / energy : 0;
    }
    Peaks peaks;
    HWY_DYNAMIC_DISPATCH(screen_kernel)(matched, tables_, peaks);
    return peaks;
}

} // namespace gr::rateless::phy::waveform1
#endif
