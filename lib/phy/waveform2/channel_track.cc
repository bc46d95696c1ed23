// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/channel_track.h"

#include "phy/dsp/dft.h"

namespace gr::rateless::phy::waveform2 {

namespace {

using Eigen::ArrayXcd, Eigen::ArrayXd;

/// Estimates of each coordinate, with their inverse variances.
struct Belief {
    ArrayXcd mean;
    ArrayXd weight;

    void add(const Belief& other)
    {
        weight += other.weight;
        mean += (other.mean - mean) * (other.weight / weight.max(1e-30));
    }
};

Belief observed(const Snapshot& snapshot)
{
    return {snapshot.response, snapshot.variances.array().inverse()};
}

/// What the other snapshots say of each, if a symbol's time adds `steps` to the variances.
std::vector<Belief> predictions(const std::vector<Snapshot>& snapshots, const ArrayXd& powers,
                                const ArrayXd& steps)
{
    const size_t count = snapshots.size();
    const ArrayXcd zero = ArrayXcd::Zero(powers.size());
    std::vector<Belief> predicted(count, {zero, powers.inverse()});
    for (const bool forward : {true, false}) {
        Belief state{zero, ArrayXd::Zero(powers.size())};
        double time = 0;
        for (size_t i = 0; i < count; ++i) {
            const size_t n = forward ? i : count - 1 - i;
            state.weight /= 1 + state.weight * steps * std::abs(snapshots[n].time - time);
            time = snapshots[n].time;
            predicted[n].add(state);
            state.add(observed(snapshots[n]));
        }
    }
    return predicted;
}

} // namespace

ChannelTrack::ChannelTrack(Paths paths, double noise) : paths_(std::move(paths))
{
    const std::vector<Snapshot>& snapshots = paths_.snapshots;
    const size_t last = snapshots.size() - 1;
    for (size_t n = 0; n <= last; ++n) {
        double power = 0, weight = 0;
        for (size_t near = n ? n - 1 : 0; near <= std::min(n + 1, last); ++near) {
            const double error = snapshots[near].variances.sum();
            const double trust = (near == n ? 1 : std::min(1.0, 20 * error)) / (error + 1e-9);
            power += trust * snapshots[near].likeliest.squaredNorm();
            weight += trust;
        }
        noise_.push_back(noise / std::max(power / weight, 0.02 * noise));
    }
    align();
    if (delays().size() > 1 && last > 0) {
        measure_bending();
        smooth();
    }
}

void ChannelTrack::align()
{
    // The reference remembers just enough snapshots to be clear of the noise.
    constexpr double enough = 30;
    Eigen::VectorXcd reference = Eigen::VectorXcd::Zero(delays().size());
    double weight = 0;
    for (Snapshot& snapshot : paths_.snapshots) {
        const double power = snapshot.likeliest.squaredNorm() + 1e-20;
        const std::complex<double> factor =
            std::polar(1 / std::sqrt(power), -std::arg(reference.dot(snapshot.likeliest)));
        snapshot.response *= factor;
        snapshot.variances = (snapshot.variances / power).cwiseMax(1e-12);
        const double own = 1 / snapshot.variances.sum();
        reference += (factor * snapshot.likeliest - reference) * (own / (weight + own));
        weight = std::min(weight + own, enough);
    }
}

void ChannelTrack::measure_bending()
{
    const std::vector<Snapshot>& snapshots = paths_.snapshots;
    double sum = 0, lever = 0, doubt = 0;
    for (size_t n = 1; n + 1 < snapshots.size(); ++n) {
        const Snapshot &a = snapshots[n - 1], &b = snapshots[n], &c = snapshots[n + 1];
        const double before = b.time - a.time, after = c.time - b.time;
        const double share = before / (before + after);
        const double noise = b.variances.sum() + std::pow(1 - share, 2) * a.variances.sum() +
                             share * share * c.variances.sum();
        const double miss =
            (b.response - (1 - share) * a.response - share * c.response).squaredNorm();
        const double trust = 1 / (noise + 0.02);
        sum += trust * (miss - 1.2 * noise);
        lever += trust * std::pow(before * after / 2, 2);
        doubt += std::pow(trust * noise, 2) * 2 / delays().size();
    }
    bending_ = lever > 0 ? std::max(sum - 2 * std::sqrt(doubt), 0.0) / lever : 0;
}

void ChannelTrack::smooth()
{
    std::vector<Snapshot>& snapshots = paths_.snapshots;
    const ArrayXd powers = mean_powers(snapshots);

    constexpr double luck = 3; // nats, by which a faster walk must win
    std::vector<Belief> best;
    double least = 0;
    for (const double speed : {0.0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3}) {
        std::vector<Belief> predicted = predictions(snapshots, powers, speed * powers);
        double cost = 0;
        for (size_t n = 0; n < snapshots.size(); ++n) {
            // The errors' variances are themselves only estimates.
            const ArrayXd variance =
                1.2 * snapshots[n].variances.array() + predicted[n].weight.inverse();
            cost += ((snapshots[n].response.array() - predicted[n].mean).abs2() / variance +
                     variance.log())
                        .sum();
        }
        if (best.empty() || cost < least - luck) {
            best = std::move(predicted);
            least = cost;
            steady_ = speed == 0;
        }
    }
    for (size_t n = 0; n < snapshots.size(); ++n) {
        best[n].add(observed(snapshots[n]));
        snapshots[n].response = best[n].mean;
    }
}

std::pair<size_t, double> ChannelTrack::place_of(double time) const
{
    const std::vector<Snapshot>& snapshots = paths_.snapshots;
    const auto after = std::partition_point(snapshots.begin() + 1, snapshots.end(),
                                            [&](const Snapshot& one) { return one.time < time; });
    const size_t before = after - snapshots.begin() - 1;
    if (after == snapshots.end())
        return {before, 0};
    const double start = snapshots[before].time;
    return {before, std::max((time - start) / (after->time - start), 0.0)};
}

Signal ChannelTrack::gains_at(double time) const
{
    const auto [before, share] = place_of(time);
    Eigen::VectorXcd response = paths_.snapshots[before].response;
    if (share > 0)
        response += share * (paths_.snapshots[before + 1].response - response);
    const Eigen::VectorXcd gains = paths_.to_gains * response / (response.norm() + 1e-12);
    return Signal(gains.begin(), gains.end());
}

std::vector<float> ChannelTrack::response_db_at(double time) const
{
    // The delays are in half symbols, and every other bin will do.
    constexpr int points = 64, size = 4 * points;
    const Signal gains = gains_at(time);
    Signal taps(size);
    for (size_t path = 0; path < gains.size(); ++path)
        taps[(delays()[path] + size) % size] += gains[path];
    const Complex* const spectrum = forward_dft(taps.data(), size, size);
    std::vector<float> response;
    for (int bin = -points / 2; bin < points / 2; ++bin)
        response.push_back(10 * std::log10(std::norm(spectrum[(2 * bin + size) % size]) + 1e-6f));
    return response;
}

double ChannelTrack::noise_at(double time) const
{
    const auto [before, share] = place_of(time);
    return share > 0 ? noise_[before] + share * (noise_[before + 1] - noise_[before])
                     : noise_[before];
}

double ChannelTrack::change_over(double symbols) const
{
    const std::vector<Snapshot>& snapshots = paths_.snapshots;
    double sum = 0;
    for (size_t n = 1; n < snapshots.size(); ++n)
        sum += (snapshots[n].response - snapshots[n - 1].response).squaredNorm() /
               std::pow(snapshots[n].time - snapshots[n - 1].time, 2) / (snapshots.size() - 1);
    return sum * symbols * symbols;
}

double ChannelTrack::interpolation_error(double spacing) const
{
    return bending_ * std::pow(spacing, 4) / 120;
}

} // namespace gr::rateless::phy::waveform2
