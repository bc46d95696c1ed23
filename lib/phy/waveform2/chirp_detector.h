// SPDX-License-Identifier: GPL-3.0-or-later
//
// A frequency offset hardly weakens a chirp's correlation peak; it only moves it, earlier for the
// rising chirp and later for the falling one. So six correlations find a preamble of any length
// within a quarter of the symbol rate, and the two peaks give its time and its frequency. In a
// mirrored spectrum the falling chirp comes first. A wider search repeats this in more bands.
//
// Before that, narrow peaks of the spectrum are notched, and the signal is divided by its own
// envelope. That takes the sting out of pulses, and makes the statistic independent of the gain:
// on noise it is exponential with a mean of 1.
#pragma once

#include "phy/waveform2/burst_format.h"

#include <optional>

namespace gr::rateless::phy::waveform2 {

struct Detection {
    double time;      ///< of the burst's first symbol by its strongest path, in samples
    double frequency; ///< in cycles per symbol, as seen in the samples
    bool mirrored;
    size_t chirp;
    bool lone = false; ///< one chirp was missing, so the frequency is only assumed
};

class ChirpDetector
{
public:
    /// No detection lies further than this many symbol periods before `window_start`.
    static constexpr size_t look_back = 1024;

    /// `max_frequency` is the largest offset to search, in cycles per symbol.
    ChirpDetector(size_t sps, double max_frequency);

    /// Searches one window of a stream, of which `samples` are those from `first` on.
    ///
    /// During a `pause`, a window that they do not fill is searched as far as it goes, and again
    /// when there are more. So a burst is found even if nothing follows it. Returns false if there
    /// was too little that is new.
    bool search(const Signal& samples, uint64_t first, bool pause, std::vector<Detection>& found);

    /// Goes on from that sample, whether it lies ahead or behind.
    void restart_at(uint64_t sample);

    /// Lets one chirp do for a burst, in case interference or a fade takes the other.
    void expect(double frequency, bool mirrored) { expected_ = {frequency, mirrored}; }

    uint64_t window_start() const { return start_; }
    uint64_t searched_to() const { return start_ + seen_; }

private:
    struct Peak {
        double time; ///< of the chirp's start, in samples
        float strength;
    };
    /// For one band and length of chirp, the recent peaks of the rising and the falling one.
    using Peaks = std::array<std::vector<Peak>, 2>;

    struct Band {
        int centre; ///< in halves of the symbol rate
        std::array<Peaks, chirp_lengths.size()> peaks;
    };

    /// Frequency responses for windows of up to `span` symbol periods.
    struct Filters {
        Filters(size_t symbols, size_t sps);

        size_t span;
        Signal pulse;
        std::array<std::array<Signal, 2>, chirp_lengths.size()> chirps; ///< those that fit
    };

    Signal cleaned_spectrum(const Complex* spectrum, const Filters& filters, int centre) const;
    void find_peaks(const Signal& spectrum, const Filters& filters, size_t size, size_t end_lag,
                    Peaks& peaks);
    void pair_peaks(const Peaks& peaks, size_t size, int centre,
                    std::vector<Detection>& found) const;
    void add_lone_peaks(const Peaks& peaks, size_t size, int centre,
                        std::vector<Detection>& found) const;
    double time_of(double lag) const { return start_ + lag * sps_ / 2; }

    size_t sps_;
    double max_frequency_;
    std::vector<float> fade_;
    std::vector<Filters> filters_; ///< from the shortest up
    std::vector<Band> bands_;
    std::optional<std::pair<double, bool>> expected_;
    uint64_t start_ = 0;
    size_t seen_ = 0;                                   ///< of the window's samples
    std::array<size_t, chirp_lengths.size()> next_lag_; ///< in half symbols into the window
};

} // namespace gr::rateless::phy::waveform2
