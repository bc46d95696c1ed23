// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/buffer.h"

#include <algorithm>
#include <complex>
#include <cstring>

namespace gr::rateless::phy {

using Complex = std::complex<float>;
using Signal = Buffer<Complex>;

constexpr double pi = 3.14159265358979323846;

/// The two may overlap. The standard algorithms would copy complex numbers one at a time.
template <typename T>
T* copy_values(const T* values, size_t count, T* copies)
{
    if (count > 0)
        std::memmove(static_cast<void*>(copies), values, count * sizeof(T));
    return copies + count;
}

inline Complex phasor(double cycles)
{
    return Complex(std::polar(1.0, 2 * pi * cycles));
}

/// Where the parabola through three magnitudes peaks, relative to the middle one.
inline double peak_offset(Complex before, Complex at, Complex after)
{
    const double a = std::abs(before), b = std::abs(at), c = std::abs(after);
    const double curvature = 2 * b - a - c;
    return curvature > 0 ? std::clamp(0.5 * (c - a) / curvature, -1.0, 1.0) : 0.0;
}

/// The value that so large a share of the others are below, or 0 if there are none.
inline float quantile(std::vector<float> values, double share)
{
    if (values.empty())
        return 0;
    const auto place = values.begin() + static_cast<ptrdiff_t>(share * (values.size() - 1) + 0.5);
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

} // namespace gr::rateless::phy
