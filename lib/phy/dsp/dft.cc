// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/dft.h"

#include "phy/dsp/fft.h"
#include "phy/dsp/signal_loops.h"

#include <gnuradio/fft/fft.h>

#include <map>

namespace gr::rateless::phy {
namespace {

Complex* outputs_for(Direction direction, size_t size)
{
    thread_local std::map<std::pair<Direction, size_t>, Signal> outputs;
    return outputs.try_emplace({direction, size}, size).first->second.data();
}

/// For the sizes that `fft` does not take.
const Complex* transform_by_fftw(const Complex* values, size_t count, size_t size)
{
    thread_local std::map<size_t, gr::fft::fft_complex_fwd> plans;
    auto& plan = plans.try_emplace(size, static_cast<int>(size)).first->second;
    std::fill_n(copy_values(values, count, plan.get_inbuf()), size - count, Complex());
    plan.execute();
    return plan.get_outbuf();
}

float magnitude(const std::vector<Signal>& signals, double frequency)
{
    double energy = 0;
    for (const Signal& values : signals)
        energy +=
            std::norm(std::complex<double>(rotated_sum(values.data(), values.size(), -frequency)));
    return static_cast<float>(std::sqrt(energy));
}

} // namespace

const Complex* forward_dft(const Complex* values, size_t count, size_t size)
{
    if (!is_fft_size(size))
        return transform_by_fftw(values, std::min(count, size), size);
    Complex* const outputs = outputs_for(Direction::forward, size);
    if (count < size)
        std::fill_n(copy_values(values, count, outputs), size - count, Complex());
    fft(Direction::forward, count < size ? outputs : values, nullptr, size, outputs);
    return outputs;
}

const Complex* inverse_dft(const Signal& spectrum, const Complex* factors)
{
    Complex* const outputs = outputs_for(Direction::inverse, spectrum.size());
    fft(Direction::inverse, spectrum.data(), factors, spectrum.size(), outputs);
    return outputs;
}

void prepare_dft(size_t size)
{
    if (!is_fft_size(size))
        const gr::fft::fft_complex_fwd plan(static_cast<int>(size));
}

Signal correlate_by_dft(const Complex* values, size_t count, const Signal& taps)
{
    size_t size = least_fft_size;
    while (size < std::min(count, 4 * taps.size()))
        size *= 2;
    // Turned back to front, the taps make it a convolution, which is done by overlap-save.
    Signal response(size);
    for (size_t t = 0; t < taps.size(); ++t)
        response[-t & (size - 1)] = taps[t] * (1.0f / size);
    fft(Direction::forward, response.data(), nullptr, size, response.data());
    Signal sums = uninitialised<Complex>(count + 1 - taps.size());
    for (size_t first = 0, hop = size + 1 - taps.size(); first < sums.size(); first += hop)
        copy_values(inverse_dft(response, forward_dft(values + first, count - first, size)),
                    std::min(hop, sums.size() - first), &sums[first]);
    return sums;
}

double refine_frequency(const std::vector<Signal>& signals, double frequency, double step)
{
    for (const double apart : {step, 0.1 / signals.at(0).size()})
        frequency += apart * peak_offset(magnitude(signals, frequency - apart),
                                         magnitude(signals, frequency),
                                         magnitude(signals, frequency + apart));
    return frequency;
}

double strongest_frequency(const Signal& values, double reach)
{
    const size_t size = values.size() <= 128 ? 512 : 4096;
    const Complex* const spectrum = forward_dft(values.data(), values.size(), size);
    const auto last = static_cast<size_t>(std::min(reach, 0.5) * size);
    size_t best = 0;
    for (size_t bin = 1; bin <= last; ++bin)
        for (const size_t side : {bin, size - bin})
            if (std::norm(spectrum[side]) > std::norm(spectrum[best]))
                best = side;
    return refine_frequency({values}, bin_frequency(best, size), 1.0 / size);
}

} // namespace gr::rateless::phy
