// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/advice.h"

#include "phy/dsp/wide_vectors.h"
#include "phy/waveform2/channel_track.h"
#include "phy/waveform2/header_code.h"

#include <numeric>

namespace gr::rateless::phy::waveform2 {

namespace {

/// Interference that touches more of a burst than this will meet headers and pilots too.
constexpr double rare_harm = 0.02;

/// The symbol periods that hold all of the echoes that matter beside the noise.
double echo_span(const DelayProfile& profile)
{
    const std::vector<double>& energies = profile.energies;
    const double total = std::accumulate(energies.begin(), energies.end(), 0.0);
    const double ignored = std::clamp(profile.noise / 2, 0.004 * total, 0.1 * total);
    size_t first = 0, last = energies.size() - 1;
    for (double sum = 0; first < last && (sum += energies[first]) < ignored;)
        ++first;
    for (double sum = 0; first < last && (sum += energies[last]) < ignored;)
        --last;
    return std::max((last - first) / 2.0 - 3, 0.0); // less the pulse's own width
}

/// In nats a symbol, with a share of the air given to pilots, and the noise raised by an error.
double capacity(double snr, double pilot_share, double error)
{
    return std::log1p(snr / (1 + error)) * (1 - pilot_share);
}

unsigned single_density(Pilots now, size_t symbols, const TrackedBurst& burst)
{
    const double snr = burst.snr * (1 + burst.tracking_error);
    const auto worth = [&](unsigned singles) {
        const double spacing = Pilots{singles, 0, 0}.single_spacing();
        const double thinning = spacing / now.single_spacing();
        const double error = burst.tracking_error * (burst.steady ? thinning : std::sqrt(thinning));
        // The information that the LLRs claim steers the sender, and few pilots make it noisy.
        const double doubt =
            std::sqrt((snr * snr + 2 * snr) / (symbols / spacing + 300)) / (1 + snr);
        return capacity(snr, 1 / spacing, error) - 0.4 * doubt;
    };
    unsigned best = burst.harmed > rare_harm || burst.live_symbols < symbols ? 2 : 0;
    for (unsigned singles = best + 1; singles <= Pilots::max_singles; ++singles)
        best = worth(singles) > worth(best) ? singles : best;
    return best;
}

unsigned block_density(Pilots now, Pilots next, size_t symbols, double span,
                       const ChannelTrack& channel, double snr)
{
    const auto length = static_cast<double>(next.block_length());
    const double clean = std::max(length - span, length / 3);
    // One more unknown is the clock, which takes some blocks even where there is a single path.
    const double one_block = channel.delays().size() / clean;
    const auto worth = [&](unsigned blocks) {
        const double spacing = Pilots{0, 0, blocks}.block_spacing();
        double least = 1e9;
        for (double averaged = 1; averaged == 1 || averaged * spacing <= symbols; averaged *= 1.4)
            least = std::min(least, one_block / averaged / (averaged == 1 ? 1.5 : 1) +
                                        snr * channel.interpolation_error(averaged * spacing));
        return capacity(snr, length / (spacing + length), least);
    };
    // What sparser blocks would miss is hard to see, so they thin out one step at a time.
    unsigned best = std::max(now.blocks, 2u) - 1;
    for (unsigned blocks = best + 1; blocks <= std::min(now.blocks + 2, Pilots::max_blocks);
         ++blocks)
        best = worth(blocks) > worth(best) ? blocks : best;
    return best;
}

/// The share of this burst in which a preamble or a header of that level would have been lost.
/// `gathered` is the capacity of the cells before each.
double outage(HeaderLevel level, double margin_db, const Buffer<double>& gathered)
{
    const size_t window = std::min(2 * level.chirp / cell_symbols, gathered.size() - 1);
    const double needed = window * std::log1p(std::pow(10, (level.least_snr_db + margin_db) / 10));
    const size_t places = gathered.size() - window;
    const size_t lost = with_wide_vectors([&] {
        size_t count = 0;
        for (size_t cell = 0; cell < places; ++cell)
            count += gathered[cell + window] - gathered[cell] < needed;
        return count;
    });
    return window ? double(lost) / places : 1;
}

unsigned header_level(const Header& header, double span, const TrackedBurst& burst)
{
    // The shortest preamble has no room for echoes, and one pulse can take it.
    const bool rough = span > 2 || burst.harmed > rare_harm;
    unsigned best = header_levels.size() - 1;
    double least = 1e30;
    Buffer<double> gathered(burst.capacities.size() + 1);
    std::inclusive_scan(burst.capacities.begin(), burst.capacities.end(), gathered.begin() + 1,
                        std::plus<>(), 0.0);
    for (unsigned level = rough ? 2 : 0; level < header_levels.size(); ++level) {
        const double air = 2 * header_levels[level].chirp +
                           header_symbols(level, header.label.size()) + header.payload_symbols;
        const double arrivals = 1 - outage(header_levels[level], span > 2 ? 1 : -0.5, gathered);
        if (air < least * arrivals) {
            least = air / arrivals;
            best = level;
        }
    }
    return best;
}

} // namespace

Advice advise(const Header& header, const DelayProfile& profile, const ChannelTrack& channel,
              const TrackedBurst& burst)
{
    const double span = echo_span(profile);
    const size_t symbols = header.payload_symbols;
    Pilots pilots{single_density(header.pilots, symbols, burst), 0, 0};
    // A block must outlast the echoes, and stand clear of the noise by itself.
    while (pilots.block_size < Pilots::max_block_size &&
           pilots.block_length() < std::max(16 + 3 * span, 10 / (burst.snr + 1e-9)))
        ++pilots.block_size;
    pilots.blocks = block_density(header.pilots, pilots, symbols, span, channel, burst.snr);
    return {pilots, header_level(header, span, burst)};
}

} // namespace gr::rateless::phy::waveform2
