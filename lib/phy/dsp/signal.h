// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/buffer.h"

#include <algorithm>
#include <complex>

namespace gr::rateless::phy {

using Complex = std::complex<float>;
using Signal = Buffer<Complex>;

constexpr double pi = 3.14159265358979323846;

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

} // namespace gr::rateless::phy
