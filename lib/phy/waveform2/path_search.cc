// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/path_search.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/resampler.h"
#include "phy/dsp/signal_loops.h"

#include <Eigen/Dense>

#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

using Eigen::Index, Eigen::MatrixXcd, Eigen::VectorXcd, Eigen::VectorXd;

// Delays and samples are counted in half symbols throughout.
constexpr int reach = 2 * max_echo, lags = 2 * reach + 1;
constexpr int tail = 32; // of the pulse
constexpr int profile_reach = reach + tail;
constexpr int overhang = 32; // of the samples that are used, beyond each end of a run

constexpr Index max_paths = 64;
constexpr int max_passes = 5;
constexpr double min_sample_noise = 1e-6;

/// The inverse of a path's variance before anything is seen. The signal's power is about 1.
constexpr double least_ridge = 1;

/// Correlations are summed in floats. With no noise, a ridge under this share of a path's energy
/// would let their rounding errors grow from one path to the next.
constexpr double rounding = 1e-5;

double pulse(int delay)
{
    static const auto table = [] {
        std::array<double, tail + 1> values;
        for (int n = 0; n <= tail; ++n)
            values[n] = raised_cosine(n / 2.0, rolloff) * taper(n, tail - 8, tail);
        return values;
    }();
    return std::abs(delay) <= tail ? table[std::abs(delay)] : 0;
}

/// The energy that the best of all delays explains by chance, over so many runs.
double chance(Index runs)
{
    return runs + 3.3 * std::sqrt(runs) + 7;
}

struct Run {
    double time;
    Signal samples;
    std::vector<int> lost; ///< of those; the latest fit stands in for them
};

/// Runs that have the same symbols, and so share all that does not depend on the samples.
class RunGroup
{
public:
    /// The `silence` symbols before each run are known to be zero.
    RunGroup(const Signal& symbols, int silence)
        : length_(static_cast<int>(symbols.size())), silence_(silence),
          samples_(2 * (length_ + overhang))
    {
        static const Resampler shaper(tail / 2, 2, [](double t) { return pulse(int(2 * t)); });
        waveform_ = shaper.run(symbols, -(reach + overhang) / 2, 0.5, samples_ + 2 * reach);
    }

    /// Adds the run at `first`, whose symbols are the group's times `turn`.
    void add(const Baseband& baseband, size_t first, Complex turn, bool even_if_lost)
    {
        const ptrdiff_t begin = static_cast<ptrdiff_t>(first) - overhang / 2;
        Run run{first + length_ / 2.0, Signal(samples_), {}};
        for (int m = 0; m < samples_; ++m) {
            run.samples[m] = baseband.at(begin)[m] * std::conj(turn);
            if (baseband.is_lost(begin + m / 2))
                run.lost.push_back(m);
        }
        if (even_if_lost || 2 * run.lost.size() < run.samples.size())
            runs.push_back(std::move(run));
    }

    /// Starts a search, with no paths.
    void begin(const DelayProfile& profile)
    {
        weigh(profile);
        const auto count = static_cast<Index>(runs.size());
        unexplained_.resize(lags, count);
        residuals_.setZero(count);
        for (Index n = 0; n < count; ++n) {
            unexplained_.col(n) = correlations(runs[n].samples.data());
            residuals_[n] = weighted_energies(runs[n].samples).sum();
        }
        const Buffer<float> own = group_energies(waveform_, 1);
        const Signal powers(own.begin(), own.end());
        const Signal sums = correlate_by_dft(powers.data(), powers.size(),
                                             Signal(weights_.begin(), weights_.end()));
        energies_ = Eigen::VectorXcf::Map(sums.data(), lags).reverse().real().cast<double>();
        ridge_ = std::max(least_ridge, rounding * energies_.maxCoeff());
        energies_.array() += ridge_;
        // A path that overlaps the unknown data is judged on noise whose level is only guessed.
        doubts_ = 1.1 + 2 * (1 - energies_.array() / energies_.maxCoeff()).square();
        basis_.resize(lags, max_paths);
        projections_.resize(max_paths, count);
        paths_ = 0;
    }

    /// For each delay, the energy that a path there would explain, in units of the noise.
    VectorXd prospects() const
    {
        const VectorXd trust = noise_scales().cwiseInverse();
        return (unexplained_.cwiseAbs2() * trust)
            .cwiseQuotient(energies_.cwiseMax(ridge_).cwiseProduct(doubts_));
    }

    /// One step of a Cholesky factorisation of the paths' Gram matrix.
    void take(int lag)
    {
        VectorXcd column = correlations(path(lag));
        column[lag] += ridge_;
        column -= basis_.leftCols(paths_) * basis_.row(lag).head(paths_).adjoint();
        const double norm = std::sqrt(std::max(column[lag].real(), ridge_));
        column /= norm;
        column[lag] = norm;
        basis_.col(paths_) = column;
        projections_.row(paths_) = unexplained_.row(lag) / norm;
        unexplained_.noalias() -= column * projections_.row(paths_);
        energies_ -= column.cwiseAbs2();
        residuals_ -= projections_.row(paths_).cwiseAbs2().transpose();
        ++paths_;
    }

    /// Ends a search. For each run, adds its snapshot and how far off the profile's noise was.
    void finish(const std::vector<int>& taken, const MatrixXcd& to_response,
                std::vector<Snapshot>& snapshots, Buffer<float>& noise_ratios)
    {
        const MatrixXcd factor = basis_(taken, Eigen::seqN(0, paths_));
        const MatrixXcd to_gains = factor.triangularView<Eigen::Lower>().adjoint().solve(
            MatrixXcd::Identity(paths_, paths_));
        const VectorXd variances = (to_response * to_gains).rowwise().squaredNorm();
        for (size_t n = 0; n < runs.size(); ++n) {
            const VectorXcd gains = to_gains * projections_.col(n).head(paths_);
            Signal model(samples_);
            for (Index p = 0; p < paths_; ++p)
                accumulate(path(taken[p]), Complex(gains[p]), samples_, model.data());
            for (const int m : runs[n].lost)
                runs[n].samples[m] = model[m];

            // The second measure leans on the cleanest samples, which show the noise alone.
            accumulate(runs[n].samples.data(), -1, samples_, model.data());
            const Eigen::ArrayXf errors = weighted_energies(model);
            const double error = errors.sum(), clean_error = (weights_ * errors).sum();
            const double clean_expected = weights_.sum() / 2;
            const double kept = std::max(1 - double(runs[n].lost.size()) / samples_, 0.1);
            const double scale = std::max(error / (freedom() * kept), 1e-3);
            const double overfit = std::max(1 - double(paths_) / length_, 0.3);
            snapshots.push_back({runs[n].time, to_response * gains, variances * scale, {}});
            noise_ratios.push_back(float(clean_error / (clean_expected * overfit * kept)));
        }
    }

    std::vector<Run> runs;

private:
    const Complex* path(int lag) const { return &waveform_[2 * reach - lag]; }

    /// Two samples of a symbol have much the same noise, so each counts half.
    void weigh(const DelayProfile& profile)
    {
        std::vector<double> below(profile.energies.size() + 2); // sums over every second delay
        for (size_t n = 0; n < profile.energies.size(); ++n)
            below[n + 2] = below[n] + profile.energies[n];
        const auto up_to = [&](int delay) {
            const int n = delay + profile_reach + 2, last = static_cast<int>(below.size()) - 1;
            return n < 0 ? 0 : below[n <= last ? n : last - (n - last) % 2];
        };
        weights_.resize(samples_);
        for (int m = 0; m < samples_; ++m) {
            const int time = m - overhang;
            const double from_later = up_to(time - 2 * length_);
            const double from_earlier =
                up_to(time + 4 * profile_reach) - up_to(time + 2 * silence_);
            weights_[m] = static_cast<float>(0.5 / (profile.noise + from_later + from_earlier));
        }
    }

    Eigen::ArrayXf weighted_energies(const Signal& samples) const
    {
        return weights_ * Eigen::ArrayXf::Map(group_energies(samples, 1).data(), samples_);
    }

    /// The weighted correlation of some samples with a path at every delay.
    VectorXcd correlations(const Complex* samples) const
    {
        Signal taps(samples_);
        for (int m = 0; m < samples_; ++m)
            taps[m] = weights_[m] * std::conj(samples[m]);
        const Signal sums = correlate_by_dft(waveform_.data(), waveform_.size(), taps);
        return Eigen::VectorXcf::Map(sums.data(), lags)
            .reverse()
            .conjugate()
            .cast<std::complex<double>>();
    }

    double freedom() const { return std::max(samples_ / 2.0 - paths_, 8.0); }

    /// What is left in each run, over what the weights expect.
    VectorXd noise_scales() const { return (residuals_ / freedom()).cwiseMax(0.05); }

    int length_, silence_, samples_;
    Signal waveform_; ///< of the known symbols alone
    Eigen::ArrayXf weights_;
    MatrixXcd unexplained_; ///< correlations, by delay and run
    VectorXd energies_;     ///< of each delay, less what the paths taken have of it
    VectorXd doubts_;       ///< by delay
    VectorXd residuals_;    ///< by run
    MatrixXcd basis_;       ///< by delay and path
    MatrixXcd projections_; ///< by path and run
    double ridge_ = least_ridge;
    Index paths_ = 0;
};

std::vector<RunGroup> groups_of(const Baseband& baseband, const Layout& layout)
{
    // A longer run would blur a channel that changes.
    const size_t head = std::min(layout.head, layout.preamble + 256);
    constexpr int silence = 2 * pulse_reach + header_levels[0].guard;
    std::vector<RunGroup> groups;
    groups.emplace_back(Signal(layout.known.begin(), layout.known.begin() + head), silence);
    groups.back().add(baseband, 0, 1, true);
    for (const Blocks* blocks : {&layout.header_blocks, &layout.payload_blocks}) {
        groups.emplace_back(blocks->pilots, 0);
        for (const size_t first : blocks->starts)
            if (first >= head)
                groups.back().add(baseband, first, layout.known[first] / blocks->pilots[0], false);
        if (groups.back().runs.empty())
            groups.pop_back();
    }
    return groups;
}

/// Takes paths while the head alone, or all runs together, call for another.
std::vector<int> take_paths(std::vector<RunGroup>& groups)
{
    Index runs = 0;
    for (const RunGroup& group : groups)
        runs += static_cast<Index>(group.runs.size());
    std::vector<int> taken;
    while (static_cast<Index>(taken.size()) < max_paths) {
        const VectorXd head = groups[0].prospects();
        VectorXd all = head;
        for (size_t n = 1; n < groups.size(); ++n)
            all += groups[n].prospects();
        all = (all.array() - chance(runs)).max(head.array() - chance(1));
        for (const int lag : taken)
            all[lag] = -1e30;
        int lag = 0;
        if (!(all.maxCoeff(&lag) > 0)) {
            if (!taken.empty())
                break;
            lag = reach;
        }
        for (RunGroup& group : groups)
            group.take(lag);
        taken.push_back(lag);
    }
    return taken;
}

/// Pulses that overlap are not orthogonal. This makes them so.
MatrixXcd orthonormaliser(const std::vector<int>& taken)
{
    const auto count = static_cast<Index>(taken.size());
    Eigen::MatrixXd overlaps = 1e-4 * Eigen::MatrixXd::Identity(count, count);
    for (Index a = 0; a < count; ++a)
        for (Index b = 0; b < count; ++b)
            overlaps(a, b) += raised_cosine((taken[a] - taken[b]) / 2.0, rolloff);
    return Eigen::MatrixXd(overlaps.llt().matrixU()).cast<std::complex<double>>();
}

void find_likeliest(std::vector<Snapshot>& snapshots)
{
    const Eigen::ArrayXd powers = mean_powers(snapshots);
    for (Snapshot& one : snapshots)
        one.likeliest = one.response.array() * (powers / (powers + one.variances.array()));
}

/// Slightly blurred, so that no sample is trusted for lying on a zero of the pulse.
std::vector<double> mean_energies(const Paths& paths)
{
    constexpr size_t most = 16;
    std::vector<double> energies(2 * profile_reach + 1);
    const size_t stride = paths.snapshots.size() / most + 1;
    double total = 0;
    for (size_t n = 0; n < paths.snapshots.size(); n += stride) {
        const Snapshot& snapshot = paths.snapshots[n];
        const VectorXcd gains = paths.to_gains * snapshot.likeliest;
        const double weight = 1 / (snapshot.variances.sum() + 0.01);
        std::vector<std::complex<double>> response(energies.size());
        for (size_t p = 0; p < paths.delays.size(); ++p)
            for (int delay = -tail; delay <= tail; ++delay)
                response[profile_reach + paths.delays[p] + delay] += gains[p] * pulse(delay);
        for (size_t i = 1; i + 1 < energies.size(); ++i)
            energies[i] += weight *
                           (std::norm(response[i - 1]) + 2 * std::norm(response[i]) +
                            std::norm(response[i + 1])) /
                           4;
        total += weight;
    }
    for (double& energy : energies)
        energy /= total;
    return energies;
}

} // namespace

Eigen::ArrayXd mean_powers(const std::vector<Snapshot>& snapshots)
{
    Eigen::ArrayXd powers = Eigen::ArrayXd::Zero(snapshots[0].response.size()), weights = powers;
    for (const Snapshot& snapshot : snapshots) {
        const Eigen::ArrayXd trust = (snapshot.variances.array() + 0.01).square().inverse();
        powers += trust * (snapshot.response.cwiseAbs2() - 0.8 * snapshot.variances).array();
        weights += trust;
    }
    return (powers / weights).max(1e-6);
}

Paths find_paths(const Baseband& baseband, const Layout& layout, DelayProfile& profile)
{
    std::vector<RunGroup> groups = groups_of(baseband, layout);
    int least_passes = 1;
    if (profile.energies.empty()) {
        profile.energies =
            mean_energies({{0},
                           MatrixXcd::Ones(1, 1),
                           {{0, VectorXcd::Ones(1), VectorXd::Zero(1), VectorXcd::Ones(1)}}});
        least_passes = 2;
    }
    for (const RunGroup& group : groups)
        for (const Run& run : group.runs)
            least_passes = 50 * run.lost.size() > run.samples.size() ? 3 : least_passes;

    Paths paths;
    for (int pass = 1; pass <= max_passes; ++pass) {
        for (RunGroup& group : groups)
            group.begin(profile);
        const std::vector<int> taken = take_paths(groups);
        const MatrixXcd to_response = orthonormaliser(taken);
        paths = {taken, to_response.inverse(), {}};
        for (int& delay : paths.delays)
            delay -= reach;
        Buffer<float> ratios;
        for (RunGroup& group : groups)
            group.finish(taken, to_response, paths.snapshots, ratios);
        find_likeliest(paths.snapshots);

        const double before = profile.noise;
        profile = {mean_energies(paths),
                   std::clamp(before * quantile(ratios, 0.49), min_sample_noise, 10.0)};
        if (pass >= least_passes && std::abs(std::log(profile.noise / before)) < 0.4)
            break;
    }
    return paths;
}

} // namespace gr::rateless::phy::waveform2
