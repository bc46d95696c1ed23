// SPDX-License-Identifier: GPL-3.0-or-later
//
// Loops over whole bursts, compiled for each SIMD target.
#pragma once

#include "phy/dsp/signal.h"

namespace gr::rateless::phy {

/// The limit on a value's energy, below which sums of energies cannot overflow.
constexpr float max_energy = 1e24f;

/// The mean of the usable values: those with an energy below the limit, and so not NaN.
Complex usable_mean(const Complex* values, size_t count);

/// Copies values, with 0 in place of those that are not usable. Returns whether all were.
bool copy_usable(const Complex* values, size_t count, Complex* copies);

/// Replaces the n-th value x by (x - offset) exp(2 pi j (first_cycles + n cycles_per_value)).
void rotate(Complex* values, size_t count, Complex offset, double first_cycles,
            double cycles_per_value);

/// The sum of the values after such a turn, from a phase of 0.
Complex rotated_sum(const Complex* values, size_t count, double cycles_per_value);

float energy_of(const Complex* values, size_t count);

/// The energy of each run of `group` values. The last run may be shorter.
Buffer<float> group_energies(const Complex* values, size_t count, size_t group);

inline Buffer<float> group_energies(const Signal& values, size_t group)
{
    return group_energies(values.data(), values.size(), group);
}

/// The sum of each whole run of `group` values.
Signal group_sums(const Complex* values, size_t count, size_t group);

struct Squares {
    static constexpr size_t run = 64;

    std::complex<double> sum; ///< of the values' squares
    double energy;            ///< of their magnitudes' squares
    double chance;            ///< the mean square of `sum` if it is random, judged by its runs
};

/// Of the whole runs among `count` values, each less the offset.
Squares sum_squares(const Complex* values, size_t count, Complex offset);

/// The values must be positive and finite.
void take_logarithms(Buffer<float>& values);

/// The value that so large a share of the others are below, or 0 if there are none.
/// None may be negative.
float quantile(const float* values, size_t count, double share);

inline float quantile(const Buffer<float>& values, double share)
{
    return quantile(values.data(), values.size(), share);
}

/// Multiplies the real and imaginary parts by the gain, and holds them within +-limit.
void scale_and_limit(Signal& values, float gain, float limit);

/// The first place from `first` to `end` whose value has more than that energy, or else `end`.
size_t find_energy_over(const Complex* values, size_t first, size_t end, float energy);

/// The outputs that `filter_run` makes.
constexpr size_t filter_run_length = 32;

/// Output n is the sum over t of taps[t] values[n + t].
void filter_run(const Complex* values, const float* taps, size_t span, Complex* outputs);

void multiply(const Complex* a, const Complex* b, size_t count, Complex* products);

/// Adds each of the values, times the factor, to its sum.
void accumulate(const Complex* values, Complex factor, size_t count, Complex* sums);

/// As `filter_run` with complex taps, for every n at which they lie within the values.
Signal correlate(const Signal& values, const Signal& taps);

} // namespace gr::rateless::phy
