// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/carrier.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

#include <array>
#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr double start_reach = 0.0035; // under half the rate of the sparsest pilots
constexpr size_t cells_per_piece = Carrier::piece / cell_symbols;

constexpr size_t stretch = 64, hop = stretch / 2; // cells
constexpr int bins = 256, max_step = 8;
constexpr double bin_width = 1.0 / (bins * cell_symbols);

using Row = std::array<float, bins>;

int wrapped(int bin)
{
    return bin & (bins - 1);
}

/// The log-likelihood of each frequency in the stretch around every `hop`-th cell.
std::vector<Row> spectrogram(const Estimates<Complex>& cells)
{
    std::vector<Row> rows(cells.size() / hop);
    Signal weighted(stretch);
    for (size_t row = 0; row < rows.size(); ++row) {
        float energy = 1e-20f;
        for (size_t n = 0; n < stretch; ++n) {
            const size_t cell = row * hop + n - hop / 2;
            weighted[n] = cell < cells.size() ? cells[cell].weight * cells[cell].mean : 0;
            energy += std::norm(weighted[n]);
        }
        const Buffer<float> powers =
            group_energies(forward_dft(weighted.data(), stretch, bins), bins, 1);
        for (int bin = 0; bin < bins; ++bin)
            rows[row][bin] = powers[bin] * (1 / energy);
    }
    return rows;
}

/// The bins by which the brightest straight line through the first rows rises in each.
float opening_slope(const std::vector<Row>& rows)
{
    constexpr int reach = static_cast<int>(start_reach / bin_width), eighths = 8 * max_step;
    const auto count = static_cast<int>(std::min<size_t>(rows.size(), 16));
    // A line stays in the middle of rows that have 0 Hz there, so that none has to wrap.
    constexpr int middle = reach + 16 * max_step, starts = 2 * reach + 1;
    std::vector<std::array<float, 2 * middle + 1>> unwrapped(count);
    for (int row = 0; row < count; ++row)
        for (int bin = 0; bin < 2 * middle + 1; ++bin)
            unwrapped[row][bin] = rows[row][wrapped(bin - middle)];
    float best = 0, most = 0;
    for (int slope = -eighths; slope <= eighths; ++slope) {
        std::array<float, starts> sums;
        sums.fill(slope ? -5 : 0);
        for (int row = 0; row < count; ++row)
            for (int start = 0; start < starts; ++start)
                sums[start] += unwrapped[row][middle - reach + start + ((slope * row + 4) >> 3)];
        for (const float sum : sums) {
            if (sum > most) {
                most = sum;
                best = slope / 8.0f;
            }
        }
    }
    return best;
}

/// The frequency in each row, without wrapping.
std::vector<double> brightest_track(const std::vector<Row>& rows)
{
    // In nats, for coming from so many bins higher. To keep the slope is free.
    std::array<float, 2 * max_step + 1> step_costs;
    const float slope = opening_slope(rows);
    for (int step = -max_step; step <= max_step; ++step) {
        const float bend = std::abs(step + slope);
        step_costs[step + max_step] =
            std::min(2 * std::max(bend - 0.5f, 0.0f), 1.5f + 0.25f * bend);
    }
    std::vector<Row> scores = rows;
    for (int bin = 0; bin < bins; ++bin)
        if (std::min(bin, bins - bin) * bin_width > start_reach)
            scores[0][bin] = -1e9f;
    for (size_t row = 1; row < rows.size(); ++row) {
        std::array<float, bins + 2 * max_step> before;
        const Row& last = scores[row - 1];
        std::copy(last.end() - max_step, last.end(), before.begin());
        std::copy_n(last.begin(), max_step, std::copy(last.begin(), last.end(), &before[max_step]));
        for (int bin = 0; bin < bins; ++bin) {
            float best = -1e30f;
#pragma GCC unroll 17
            for (size_t n = 0; n < step_costs.size(); ++n)
                best = std::max(best, before[bin + n] - step_costs[n]);
            scores[row][bin] += best;
        }
    }

    std::vector<double> track(rows.size());
    auto bin = static_cast<int>(std::max_element(scores.back().begin(), scores.back().end()) -
                                scores.back().begin());
    for (size_t row = rows.size(); row-- > 0;) {
        const auto height = [&](int step) { return std::sqrt(rows[row][wrapped(bin + step)]); };
        track[row] = bin + peak_offset(height(-1), height(0), height(1));
        const auto score = [&](int step) {
            return scores[row - 1][wrapped(bin + step)] - step_costs[step + max_step];
        };
        int best = 0;
        for (int step = -max_step; row > 0 && step <= max_step; ++step)
            best = score(step) > score(best) ? step : best;
        bin += best;
    }
    const double alias = bins * std::round(track[0] / bins);
    for (double& frequency : track)
        frequency = (frequency - alias) * bin_width;
    return track;
}

/// Each piece takes its frequency from a line through the track within `reach` rows of it.
Carrier fitted(const std::vector<double>& track, size_t symbols, size_t reach)
{
    Carrier carrier(symbols, 0);
    double centre = 0, mean = 0, slope = 0;
    size_t fitted_first = track.size();
    for (size_t piece = 0; piece < carrier.frequencies.size(); ++piece) {
        const double row = (piece + 0.5) * cells_per_piece / hop - 0.5;
        const size_t count = std::min(2 * reach, track.size());
        const auto first = static_cast<size_t>(
            std::clamp(row + 1 - double(reach), 0.0, double(track.size() - count)));
        if (first != fitted_first) {
            fitted_first = first;
            centre = first + (count - 1) / 2.0;
            mean = slope = 0;
            for (size_t n = first; n < first + count; ++n) {
                mean += track[n] / count;
                slope += track[n] * (n - centre) * 12 / (count * (count * count - 1.0));
            }
        }
        carrier.frequencies[piece] = mean + slope * (row - centre);
    }
    return carrier;
}

/// Adds the constant that makes the cells add up best.
Carrier refined(Carrier carrier, const Estimates<Complex>& cells)
{
    const Estimates<Complex> rest = carrier.removed_from(cells);
    const size_t group = (rest.size() + 1023) / 1024;
    Signal sums((rest.size() + group - 1) / group);
    for (size_t n = 0, cell = 0; n < sums.size(); ++n)
        for (size_t i = 0; i < group && cell < rest.size(); ++i, ++cell)
            sums[n] += rest[cell].weight * rest[cell].mean;
    const auto period = static_cast<double>(group * cell_symbols);
    return carrier += Carrier(cells.size() * cell_symbols,
                              strongest_frequency(sums, start_reach * period) / period);
}

} // namespace

Estimates<Complex> Carrier::removed_from(Estimates<Complex> cells) const
{
    std::complex<double> turn = 1, whole_piece;
    std::array<Complex, cells_per_piece> within{}; // up to the middle of each cell
    for (size_t first = 0, n = 0; first < cells.size(); first += cells_per_piece, ++n) {
        if (n == 0 || frequencies[n] != frequencies[n - 1]) {
            const std::complex<double> half = std::polar(1.0, -pi * frequencies[n] * cell_symbols);
            whole_piece = 1;
            for (Complex& cell : within) {
                cell = Complex(whole_piece * half);
                whole_piece *= half * half;
            }
        }
        for (size_t i = 0; i < std::min(cells_per_piece, cells.size() - first); ++i)
            if (cells[first + i].weight > 0)
                cells[first + i].mean *= Complex(turn) * within[i];
        turn *= whole_piece;
    }
    return cells;
}

Carrier& Carrier::operator+=(const Carrier& other)
{
    for (size_t n = 0; n < frequencies.size(); ++n)
        frequencies[n] += other.frequencies[std::min(n, other.frequencies.size() - 1)];
    return *this;
}

double Carrier::mean() const
{
    return std::accumulate(frequencies.begin(), frequencies.end(), 0.0) / frequencies.size();
}

double Carrier::largest() const
{
    const auto [low, high] = std::minmax_element(frequencies.begin(), frequencies.end());
    return std::max(-*low, *high);
}

void Carrier::turn(Signal& signal, size_t rate, size_t margin, double sign) const
{
    double cycles = -sign * frequencies[0] * margin;
    for (size_t n = 0, first = 0; first < signal.size();) {
        const double step = sign * frequencies[n] / rate;
        for (const size_t same = n; n < frequencies.size() && frequencies[n] == frequencies[same];)
            ++n;
        const size_t end = n == frequencies.size()
                               ? signal.size()
                               : std::min(signal.size(), (margin + n * piece) * rate);
        rotate(&signal[first], end - first, 0, cycles, step);
        cycles += step * (end - first);
        first = end;
    }
}

Carrier follow_carrier(const Estimates<Complex>& cells)
{
    const size_t symbols = cells.size() * cell_symbols;
    Carrier best = refined(Carrier(symbols, 0), cells);
    if (cells.size() < 2 * hop)
        return best;
    const Fit constant = fit_walk(best.removed_from(cells));
    if (constant.steady)
        return best;
    const std::vector<double> track =
        with_wide_vectors([&] { return brightest_track(spectrogram(cells)); });
    double least = constant.cost;
    for (const size_t reach : {track.size(), size_t{4}}) {
        Carrier carrier = refined(fitted(track, symbols, reach), cells);
        const double freedom = 6.0 * track.size() / reach; // what it could win on noise, in nats
        const double cost = fit_walk(carrier.removed_from(cells)).cost + freedom;
        if (cost < least) {
            least = cost;
            best = std::move(carrier);
        }
    }
    return best;
}

} // namespace gr::rateless::phy::waveform2
