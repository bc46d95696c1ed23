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

inline void append(Signal& signal, const Complex* values, size_t count)
{
    signal.resize(signal.size() + count);
    copy_values(values, count, signal.data() + signal.size() - count);
}

inline void drop_first(Signal& signal, size_t count)
{
    copy_values(signal.data() + count, signal.size() - count, signal.data());
    signal.resize(signal.size() - count);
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

} // namespace gr::rateless::phy
