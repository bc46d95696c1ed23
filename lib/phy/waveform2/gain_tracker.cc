// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/gain_tracker.h"

#include "phy/dsp/signal_loops.h"
#include "phy/dsp/wide_vectors.h"

#include <limits>
#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr float infinite = std::numeric_limits<float>::infinity();

/// A Gaussian signal passes these about once in 10^4 cells: in one cell, and over three.
constexpr float loud_cell = 2.2f, loud_three = 1.7f;

Buffer<float> moving_mean(const Buffer<float>& values, size_t reach)
{
    Buffer<float> means(values.size());
    double sum = 0;
    for (size_t n = 0; n < values.size() + reach; ++n) {
        sum += n < values.size() ? values[n] : 0;
        sum -= n > 2 * reach ? values[n - 2 * reach - 1] : 0;
        if (n >= reach)
            means[n - reach] = static_cast<float>(std::max(sum, 0.0) / (2 * reach + 1));
    }
    return means;
}

template <typename T>
Estimates<T> with_observations(const Estimates<T>& predicted, const Estimates<T>& observed)
{
    Estimates<T> both = uninitialised<Estimate<T>>(predicted.size());
    for (size_t n = 0; n < both.size(); ++n)
        both[n] = observed[n].weight > 0 ? combine(predicted[n], observed[n]) : predicted[n];
    return both;
}

/// Multiplies a cell's symbols by its inverse gain, and adds its variance to theirs. Both are then
/// scaled up for the share of each symbol that blanking took.
void finish_cell(Complex inverse, float variance, size_t count, const float* __restrict kept,
                 float* __restrict parts, float* __restrict variances)
{
#pragma GCC unroll 1 // or it is not vectorised
    for (size_t n = 0; n < count; ++n) {
        const float scale = (kept[n] > 0.1f ? 1.0f : 0.0f) / std::max(kept[n], 0.1f);
        const Complex symbol = Complex(parts[2 * n], parts[2 * n + 1]) * inverse * scale;
        const float scaled = (variance + variances[n]) * scale * scale;
        parts[2 * n] = symbol.real();
        parts[2 * n + 1] = symbol.imag();
        variances[n] = kept[n] > 0.1f ? scaled : infinite;
    }
}

/// A known symbol that blanking has left some of.
struct Pilot {
    uint32_t place;
    Complex sent; ///< times the share that is left

    size_t cell() const { return place / cell_symbols; }
};

/// Most cells hold no pilot. Loops over all of them are kept apart, and simple enough to vectorise.
class GainTracker
{
public:
    GainTracker(Equalized input, const Layout& layout)
        : input_(std::move(input)), layout_(layout),
          powers_(group_energies(input_.symbols, cell_symbols)), cells_(powers_.size()),
          live_cells_(cells_), scales_(cells_), excess_(cells_), gain_powers_(cells_)
    {
        size_t n = 0;
        const auto take_pilots_up_to = [&](size_t end) {
            for (; n < end; ++n)
                if (input_.kept[n] > 0.1f)
                    pilots_.push_back({static_cast<uint32_t>(n), input_.kept[n] * layout.known[n]});
        };
        pilots_.reserve(layout.size() - layout.data_before(layout.size()));
        for (const auto [first, count] : layout.data) {
            take_pilots_up_to(first);
            n += count;
        }
        take_pilots_up_to(layout.size());
        for (float& power : powers_)
            power /= cell_symbols;
        const float usual = 1.5f * quantile(powers_, 0.5) + min_noise;
        for (size_t cell = 0; cell < cells_; ++cell)
            scales_[cell] = std::max(1.0f, powers_[cell] / usual);
    }

    TrackedBurst run()
    {
        const Carrier carrier = follow_carrier(observations());
        carrier.remove(input_.symbols, 1, 0);
        fit_gains();
        live_cells_ = find_live_cells();
        while (!pilots_.empty() && pilots_.back().cell() >= live_cells_)
            pilots_.pop_back();
        measure_noise();
        if (!input_.outside.empty())
            fit_outside();
        for (int pass = 0; pass < 2; ++pass) {
            if (!find_loud_cells() && pass > 0)
                break;
            fit_gains();
            measure_noise();
        }
        follow_noise();
        calibrate();
        return result(carrier);
    }

private:
    /// The interference that the energy outside the band points to, over `noise_`.
    float outside_at(size_t n) const
    {
        return outside_factor_ ? outside_factor_ * input_.outside[n] : 0;
    }

    /// A symbol's noise before the tracking error, over `noise_`.
    float scale_at(size_t n) const
    {
        const size_t cell = n / cell_symbols;
        return scales_[cell] + outside_at(n) + input_.damage[n] * gain_powers_[cell] / noise_;
    }

    /// For each cell, the weighted mean of what its pilots show.
    /// `weigh` gives a pilot's weight, and its value times that.
    template <typename T, typename Weigh>
    Estimates<T> cell_means(const Weigh& weigh) const
    {
        Estimates<T> cells(cells_);
        for (auto pilot = pilots_.begin(); pilot != pilots_.end();) {
            const size_t cell = pilot->cell();
            Estimate<T> sum;
            for (; pilot != pilots_.end() && pilot->cell() == cell; ++pilot) {
                const auto [weight, weighted] = weigh(*pilot);
                sum = {sum.mean + weighted, sum.weight + weight};
            }
            cells[cell] = {sum.mean * (1 / (sum.weight + 1e-20f)), sum.weight};
        }
        return cells;
    }

    Estimates<Complex> observations() const
    {
        return cell_means<Complex>([&](Pilot pilot) {
            const float trust = 1 / scale_at(pilot.place);
            return std::pair(trust * std::norm(pilot.sent),
                             trust * input_.symbols[pilot.place] * std::conj(pilot.sent));
        });
    }

    void fit_gains()
    {
        observed_ = observations();
        walk_ = predict_gains(observed_);
        gains_ = with_observations(walk_.predicted, observed_);
        for (size_t cell = 0; cell < cells_; ++cell)
            gain_powers_[cell] = std::norm(gains_[cell].mean);
    }

    /// Up to where the pilots agree with their predictions. A radio that drops samples ends that.
    size_t find_live_cells() const
    {
        struct Tally {
            size_t cells;
            double evidence, weight; ///< in so many from the start
        };
        Buffer<Tally> tallies{{0, 0, 0}};
        tallies.reserve(cells_ + 1);
        Tally sum = tallies[0], peak = sum;
        for (size_t cell = 0; cell < cells_; ++cell) {
            const auto [seen, trust] = observed_[cell];
            if (trust == 0)
                continue;
            const Complex expected = walk_.predicted[cell].mean;
            const float worth = std::min(trust, 2.0f) * scales_[cell];
            sum = {cell + 1,
                   sum.evidence + worth * (std::norm(seen) - std::norm(seen - expected)) /
                                      (powers_[cell] + std::norm(expected) + min_noise),
                   sum.weight + worth};
            tallies.push_back(sum);
            peak = sum.evidence > peak.evidence ? sum : peak;
        }
        constexpr double missing = 15; // nats that the rest should have brought
        constexpr double safety = 3;   // nats to give up, since the end is known only roughly
        if (peak.evidence * (sum.weight - peak.weight) <= missing * peak.weight)
            return cells_;
        for (const Tally& tally : tallies)
            if (tally.evidence > peak.evidence - safety)
                return tally.cells;
        return peak.cells;
    }

    struct Miss {
        Complex predicted; ///< from the other cells
        Complex error;
        float scale; ///< of the error's variance
    };

    Miss miss_of(Pilot pilot) const
    {
        const auto [gain, weight] = walk_.predicted[pilot.cell()];
        return {gain * pilot.sent, input_.symbols[pilot.place] - gain * pilot.sent,
                scale_at(pilot.place) + std::norm(pilot.sent) / (weight + 1e-9f)};
    }

    /// The trust in a pilot, and that times its squared error over what is expected of it.
    std::pair<float, float> weighted_error(Pilot pilot) const
    {
        const Miss miss = miss_of(pilot);
        // Where interference has been allowed for, little can be learnt of the rest.
        const float clean = (1 + outside_at(pilot.place)) / scale_at(pilot.place);
        return {clean * clean, clean * clean * std::norm(miss.error) / (noise_ * miss.scale)};
    }

    void measure_noise()
    {
        double weight = 1e-6, sum = weight;
        for (const Pilot pilot : pilots_) {
            const auto [trust, weighted] = weighted_error(pilot);
            weight += trust;
            sum += weighted;
        }
        noise_ = std::max(noise_ * static_cast<float>(sum / weight), min_noise);
    }

    void follow_noise()
    {
        const auto seen = cell_means<float>([&](Pilot pilot) { return weighted_error(pilot); });
        const Estimates<float> ratios = with_observations(predict_variances(seen), seen);
        noises_.resize(cells_);
        for (size_t cell = 0; cell < cells_; ++cell)
            noises_[cell] = std::max(noise_ * ratios[cell].mean, min_noise);
    }

    /// How much of the noise follows the energy outside the band, by maximum likelihood. For
    /// short pulses that energy tells most as it is, and for long ones when it is smoothed.
    void fit_outside()
    {
        std::vector<std::pair<uint32_t, float>> errors;
        for (size_t i = 0; i < pilots_.size(); i += 1 + pilots_.size() / 1500)
            errors.emplace_back(pilots_[i].place, std::norm(miss_of(pilots_[i]).error));
        double least = infinite;
        Buffer<float> smoothed = moving_mean(input_.outside, 12);
        Buffer<float> scales(errors.size());
        bool smooth = false;
        for (const Buffer<float>* outside : {&input_.outside, &smoothed}) {
            for (float factor = 0; factor < 3000; factor = std::max(2.5f * factor, 0.1f)) {
                double sum = 1e-20;
                for (size_t i = 0; i < errors.size(); ++i) {
                    scales[i] = 1 + factor * (*outside)[errors[i].first];
                    sum += errors[i].second / scales[i];
                }
                take_logarithms(scales);
                double cost = std::reduce(scales.begin(), scales.end(), factor ? 5.0 : 0); // nats
                if (cost += errors.size() * std::log(sum); cost < least) {
                    least = cost;
                    smooth = outside == &smoothed;
                    outside_factor_ = factor;
                    noise_ = std::max(static_cast<float>(sum / (errors.size() + 1e-9)), min_noise);
                }
            }
        }
        if (smooth)
            input_.outside = std::move(smoothed);
    }

    /// The head and the blocks have an even envelope, and the channel was fitted to them. So they
    /// look better than the data behind an amplifier, or on a channel that moves. The single
    /// pilots of the payload fare as the data do, and overrule them where they clearly differ.
    void calibrate()
    {
        double count = 0, energy = 1e-20, along = 0, errors = 0;
        for (const Pilot pilot : pilots_) {
            if (const size_t n = pilot.place;
                n > layout_.head && layout_.known[n - 1] == Complex() && n + 1 < layout_.size() &&
                layout_.known[n + 1] == Complex()) {
                const Miss miss = miss_of(pilot);
                const float variance = noises_[n / cell_symbols] * miss.scale;
                energy += std::norm(miss.predicted) / variance;
                along += (miss.error * std::conj(miss.predicted)).real() / variance;
                errors += std::norm(miss.error) / variance;
                ++count;
            }
        }
        if (count < 16)
            return;
        const auto believed = [](double change, double variance) {
            return change *
                   std::max(1 - std::pow(7 * variance / (change * change + 1e-20), 2), 0.0);
        };
        const double bias = believed(along / energy, errors / count / (2 * energy));
        errors -= bias * (2 * along - bias * energy);
        data_gain_ = static_cast<float>(std::max(1 + bias, 0.1));
        data_noise_ =
            static_cast<float>(1 + std::max(believed(errors / count - 1, 1 / count), 0.0));
    }

    /// Returns whether any cell is loud, or was.
    bool find_loud_cells()
    {
        Buffer<float> expected(cells_, noise_);
        for (size_t cell = 0; outside_factor_ && cell < cells_; ++cell) {
            const float* const first = &input_.outside[cell * cell_symbols];
            const float sum = std::reduce(first, first + symbols_in(cell), 0.0f);
            expected[cell] += noise_ * outside_factor_ * sum / cell_symbols;
        }
        Buffer<float> loudness(cells_ + 2, 1); // with one more at each end
        return with_wide_vectors([&, noise = noise_] {
            for (size_t cell = 0; cell < cells_; ++cell)
                loudness[cell + 1] = powers_[cell] / (gain_powers_[cell] + expected[cell]);
            unsigned any = 0;
            for (size_t cell = 0; cell < cells_; ++cell) {
                const float own = loudness[cell + 1], twice = 2 * own;
                const float three =
                    std::min(loudness[cell], twice) + own + std::min(loudness[cell + 2], twice);
                const bool loud =
                    (own > loud_cell) | ((own > loud_three) & (three > 3 * loud_three));
                const float excess = powers_[cell] * (1 - 1 / own);
                any |= loud | (excess_[cell] > 0);
                excess_[cell] = loud ? excess : 0;
            }
            for (size_t cell = 0; cell < cells_; ++cell)
                scales_[cell] = 1 + excess_[cell] / noise;
            return any != 0;
        });
    }

    size_t symbols_in(size_t cell) const
    {
        return std::min(cell_symbols, layout_.size() - cell * cell_symbols);
    }

    /// For each live cell, with its gain taken out.
    struct Variances {
        Buffer<float> noise;  ///< the part that interference outside the band scales
        Buffer<float> steady; ///< with the tracking error and any excess
    };

    Variances cell_variances() const
    {
        Variances variances{uninitialised<float>(live_cells_), uninitialised<float>(live_cells_)};
        with_wide_vectors([&, gain = data_gain_, factor = data_noise_] {
            for (size_t cell = 0; cell < live_cells_; ++cell)
                variances.noise[cell] =
                    noises_[cell] * factor / (gain * gain * gain_powers_[cell] + 1e-20f);
            for (size_t cell = 0; cell < live_cells_; ++cell) {
                const float error = 1 / (gains_[cell].weight + 1e-9f);
                const float excess = excess_[cell] / (noises_[cell] * factor);
                variances.steady[cell] =
                    std::max(variances.noise[cell] * (1 + error + excess), min_noise);
            }
        });
        return variances;
    }

    /// Takes the gain out of the symbols, and leaves their variances in place of the damage.
    void finish_symbols(const Variances& variances)
    {
        for (size_t cell = 0; outside_factor_ && cell < live_cells_; ++cell) {
            const float slope = variances.noise[cell] * outside_factor_;
            for (size_t n = cell * cell_symbols, end = n + symbols_in(cell); n < end; ++n)
                input_.damage[n] += slope * input_.outside[n];
        }
        Signal inverses = uninitialised<Complex>(live_cells_);
        with_wide_vectors([&, gain = data_gain_] {
            for (size_t cell = 0; cell < live_cells_; ++cell)
                inverses[cell] = std::conj(gains_[cell].mean) *
                                 (gain / (gain * gain * gain_powers_[cell] + 1e-20f));
        });
        with_wide_vectors([&] {
            const auto finish = [&](size_t cell, size_t count) {
                const size_t first = cell * cell_symbols;
                finish_cell(inverses[cell], variances.steady[cell], count, &input_.kept[first],
                            reinterpret_cast<float*>(&input_.symbols[first]),
                            &input_.damage[first]);
            };
            for (size_t cell = 0; cell + 1 < live_cells_; ++cell)
                finish(cell, cell_symbols);
            if (live_cells_ > 0)
                finish(live_cells_ - 1, symbols_in(live_cells_ - 1));
        });
        std::fill(input_.symbols.begin() + live_symbols(), input_.symbols.end(), 0);
        std::fill(input_.damage.begin() + live_symbols(), input_.damage.end(), infinite);
    }

    size_t live_symbols() const { return std::min(live_cells_ * cell_symbols, layout_.size()); }

    TrackedBurst result(const Carrier& carrier)
    {
        const Variances variances = cell_variances();
        // Each cell is judged by its first symbol: as it is, and as if nothing had been blanked.
        Buffer<float> capacities = uninitialised<float>(live_cells_);
        Buffer<float> unharmed = uninitialised<float>(live_cells_);
        size_t count = 0, harmed = 0;
        double tracking = 0;
        for (size_t cell = 0; cell < live_cells_; ++cell) {
            const size_t first = cell * cell_symbols;
            const float kept = input_.kept[first], outside = outside_at(first);
            const float variance = variances.steady[cell] + variances.noise[cell] * outside;
            harmed += excess_[cell] > 0 || kept < 0.9f || outside > 2;
            capacities[cell] = 1 + kept * kept / (variance + input_.damage[first]);
            if (excess_[cell] == 0) {
                unharmed[count++] = kept == 1 ? capacities[cell] : 1 + 1 / variance;
                tracking += std::min(1 / ((gains_[cell].weight + 1e-9f) * (1 + outside)), 10.0f);
            }
        }
        unharmed.resize(count);
        take_logarithms(capacities);
        take_logarithms(unharmed);
        finish_symbols(variances);
        return {layout_.data_of(std::move(input_.symbols)),
                layout_.data_of(std::move(input_.damage)),
                carrier,
                live_symbols(),
                std::expm1(std::reduce(unharmed.begin(), unharmed.end(), 0.0) / (count + 1e-9)),
                std::move(capacities),
                tracking / (count + 1e-9),
                harmed / (live_cells_ + 1e-9),
                walk_.steady};
    }

    Equalized input_;
    const Layout& layout_;
    Buffer<Pilot> pilots_;
    Buffer<float> powers_; ///< by cell, as the other lists are
    size_t cells_, live_cells_;
    Buffer<float> scales_; ///< of the noise
    Buffer<float> noises_; ///< `noise_`, as it wanders
    Buffer<float> excess_; ///< the power of interference
    Buffer<float> gain_powers_;
    Estimates<Complex> observed_, gains_;
    Walk walk_;
    float noise_ = 1; ///< the usual variance; weights are relative to it
    float outside_factor_ = 0;
    float data_gain_ = 1, data_noise_ = 1; ///< over those of all the pilots
};

} // namespace

TrackedBurst track_gain(Equalized input, const Layout& layout)
{
    return GainTracker(std::move(input), layout).run();
}

} // namespace gr::rateless::phy::waveform2
