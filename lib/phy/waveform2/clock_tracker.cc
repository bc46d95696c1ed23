// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/clock_tracker.h"

#include "phy/dsp/dft.h"
#include "phy/dsp/pulse_shape.h"
#include "phy/dsp/resampler.h"

#include <Eigen/Dense>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr int steps = 16; // of a profile, in a symbol period
constexpr size_t max_runs = 48;

/// How sharply the correlation's energy falls from its peak: 1 - curvature t^2 / 2.
constexpr double curvature = 6.8;

/// The log-likelihood that a run's symbols arrived with each delay.
struct Profile {
    double time; ///< of the run's centre
    int reach;   ///< in steps
    std::vector<float> nats;

    float at(double delay) const
    {
        const double place = std::clamp(delay * steps + reach, 0.0, 2 * reach - 1e-6);
        const auto before = static_cast<size_t>(place);
        return nats[before] + (nats[before + 1] - nats[before]) * float(place - before);
    }
};

Profile profile_of(const Baseband& baseband, const Layout& layout, size_t first, size_t length)
{
    static const Resampler interpolator(
        8, steps / 2, [](double t) { return raised_cosine(t, 0.35) * taper(t, 3, 8); });
    const double time = first + length / 2.0;
    const int reach = 2 + static_cast<int>(2 * max_clock_error * time), lags = 2 * reach + 8;
    const int most = 2 * (Baseband::margin - 1);

    // The taper keeps the unknown data on both sides out of the peak.
    Signal pilots(2 * length); // A symbol is two samples.
    float weight = 0, square_weight = 0, power = 1e-9f;
    for (size_t n = 0; n < length; ++n) {
        const float fade = std::min(1.0f, std::min(n + 0.5f, length - n - 0.5f) / 6);
        pilots[2 * n] = fade * std::conj(layout.known[first + n]);
        weight += fade;
        square_weight += fade * fade;
        power += fade * std::norm(*baseband.at(first + n));
    }
    pilots.pop_back();
    const int within = std::min(lags, most);
    const Signal sums =
        correlate_by_dft(baseband.at(first) - within, pilots.size() + 2 * within, pilots);

    Profile profile{time, reach * steps, {}};
    for (const Complex sum :
         interpolator.run(sums, 8 + within - lags, 2.0 / steps, 2 * profile.reach + 1))
        profile.nats.push_back(std::norm(sum) / weight);
    const float peak = *std::max_element(profile.nats.begin(), profile.nats.end());
    const float noise = std::max(power - peak, 0.01f * std::max(power, peak)) / weight;
    for (float& value : profile.nats)
        value *= weight / (square_weight * noise);
    return profile;
}

} // namespace

Timing ClockTracker::measure(const Baseband& baseband, const Layout& layout, double applied)
{
    std::vector<Profile> profiles;
    for (size_t first = 0; first + 64 <= layout.head && profiles.size() < 8;) {
        const size_t length = std::min(layout.head - first, std::max<size_t>(layout.preamble, 256));
        profiles.push_back(profile_of(baseband, layout, first, length));
        first += length;
    }
    const auto& [pilots, starts] = layout.payload_blocks;
    const size_t stride = starts.size() / max_runs + 1;
    for (size_t n = stride - 1; n < starts.size(); n += stride)
        profiles.push_back(profile_of(baseband, layout, starts[n], pilots.size()));

    // The drift is in symbols over the whole burst from here on.
    const auto span = static_cast<double>(layout.size());
    // What the best of all lines can gather from blocks that hold only noise, in nats.
    const double chance = 8 + 4 * std::sqrt(profiles.size());
    const auto log_prior = [&](double total) {
        const double news = total / span + applied - drift_, whole = total / span + applied;
        return std::max(-news * news / (2 * variance_), -chance - whole * whole / (2 * unknown));
    };
    double start = 0; // All lines that are tried pass through the preamble's peak.
    for (double delay = -0.5; delay <= 0.5; delay += 1.0 / steps)
        start = profiles[0].at(delay) > profiles[0].at(start) ? delay : start;
    const auto through_start = [&](double total) {
        return Eigen::Vector2d(start - total * profiles[0].time / span, total);
    };
    const auto likelihood = [&](const Eigen::Vector2d& line) {
        double sum = 0;
        for (const Profile& profile : profiles)
            sum += profile.at(line[0] + line[1] * profile.time / span);
        return sum;
    };

    const Eigen::Vector2d expected = through_start((drift_ - applied) * span);
    Eigen::Vector2d line = expected;
    double best = likelihood(line) + log_prior(line[1]);
    for (double drift = -1.1 * max_clock_error; drift < 1.1 * max_clock_error;
         drift += 0.1 / span) {
        const Eigen::Vector2d tried = through_start((drift - applied) * span);
        if (const double value = likelihood(tried) + log_prior(tried[1]); value > best) {
            line = tried;
            best = value;
        }
    }

    // Fisher scoring on the data alone, held weakly to where the search ended.
    const Eigen::Vector2d found = line;
    const Eigen::Matrix2d hold = Eigen::Vector2d(10, 1 / (unknown * span * span)).asDiagonal();
    Eigen::Matrix2d information;
    for (int iteration = 0; iteration < 5; ++iteration) {
        information = hold;
        Eigen::Vector2d gradient = hold * (found - line);
        for (const Profile& profile : profiles) {
            const Eigen::Vector2d lever(1, profile.time / span);
            const double delay = lever.dot(line), step = 1.0 / steps;
            gradient += lever * (profile.at(delay + step) - profile.at(delay - step)) / (2 * step);
            information += curvature * profile.at(delay) * lever * lever.transpose();
        }
        line += (information.inverse() * gradient).cwiseMax(-0.2).cwiseMin(0.2);
    }

    const Eigen::Matrix2d covariance = information.inverse();
    measured_ = applied + line[1] / span;
    measured_variance_ = covariance(1, 1) / (span * span);
    const double surprise = likelihood(line) - likelihood(expected);
    if (surprise < chance ||
        std::pow(measured_ - drift_, 2) < 9 * (variance_ + measured_variance_)) {
        const double share = measured_variance_ / (variance_ + measured_variance_);
        line += covariance.col(1) / covariance(1, 1) * share * (drift_ - measured_) * span;
        measured_ = applied + line[1] / span;
        measured_variance_ *= 1 - share;
    }
    return {line[0], line[1] / span};
}

double ClockTracker::guess_drift(const Baseband& baseband, const Layout& layout)
{
    constexpr size_t stretch = 512; // over which the phase is trusted to stay
    constexpr double step = 0.25, luck = 5;
    const double span = layout.size() - layout.preamble / 2.0;
    const auto most_steps = static_cast<int>(max_clock_error * span / step);
    double best = 0, most = 0;
    for (int tried = -most_steps; most_steps > 0 && tried <= most_steps; ++tried) {
        const double drift = tried * step / span;
        double nats = tried ? 0 : luck;
        for (size_t first = layout.preamble; first < layout.size(); first += stretch) {
            Complex sum;
            float energy = 1e-9f;
            for (size_t n = first; n < std::min(first + stretch, layout.size()); ++n) {
                if (layout.known[n] == Complex())
                    continue;
                const double lag = 2 * drift * (n - layout.preamble / 2.0), whole = std::floor(lag);
                const Complex* const near = baseband.at(n) + static_cast<int>(whole);
                const Complex value = near[0] + (near[1] - near[0]) * float(lag - whole);
                sum += value * std::conj(layout.known[n]);
                energy += std::norm(value);
            }
            nats += std::norm(sum) / energy;
        }
        if (nats > most) {
            most = nats;
            best = drift;
        }
    }
    return best;
}

void ClockTracker::remember()
{
    constexpr double wander = 2e-7; // from one burst to the next
    drift_ = std::clamp(measured_, -max_clock_error, max_clock_error);
    variance_ = std::min(measured_variance_ + wander * wander, unknown);
}

} // namespace gr::rateless::phy::waveform2
