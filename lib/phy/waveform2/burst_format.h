// SPDX-License-Identifier: GPL-3.0-or-later
//
// A burst is a preamble of two chirps, the header, and the payload. Single pilots are spread
// through the last two, to follow the gain and the phase. There are also blocks of pilots,
// from which a receiver takes the whole impulse response. docs/waveform-2.md defines it all.
#pragma once

#include "modulation/constellation.h"
#include "phy/dsp/signal.h"

#include <array>
#include <optional>

namespace gr::rateless::phy::waveform2 {

constexpr double rolloff = 0.2;
constexpr size_t pulse_reach = 12; ///< symbol periods on each side of the pulse's centre

constexpr size_t max_payload_symbols = (1 << 17) - 1;
constexpr size_t min_label_bytes = 2;
constexpr size_t max_label_bytes = 255;

/// How much air a burst spends on being found and understood.
struct HeaderLevel {
    size_t chirp;              ///< the length of each of the preamble's two
    size_t coded_bits_per_two; ///< sent for two bits of the header
    size_t guard;              ///< silent symbol periods, in which the echoes die away
    double least_snr_db;       ///< at which it gets through a clean channel, with 1.5 dB to spare
};

constexpr std::array<HeaderLevel, 7> header_levels{{{32, 3, 8, 8},
                                                    {32, 8, 8, 4},
                                                    {128, 8, 48, 0.5},
                                                    {128, 16, 48, -2.5},
                                                    {512, 32, 48, -6},
                                                    {512, 64, 48, -9},
                                                    {512, 128, 48, -12}}};

constexpr std::array<size_t, 3> chirp_lengths{32, 128, 512};

/// The payload's pilots. In each field, more is more robust.
struct Pilots {
    static constexpr unsigned max_singles = 3, max_block_size = 3, max_blocks = 7;

    unsigned singles;
    unsigned block_size;
    unsigned blocks;

    size_t single_spacing() const { return size_t{128} >> singles; }
    size_t block_length() const { return std::array<size_t, 4>{31, 61, 127, 251}[block_size]; }
    size_t block_spacing() const { return size_t{16384} >> blocks; } ///< in payload symbols
};

struct Header {
    unsigned level; ///< an index into header_levels
    Modulation modulation;
    size_t payload_symbols;
    Pilots pilots;
    std::vector<uint8_t> label; ///< belongs to the layer above
};

/// Throws if a field does not fit the format.
void check_header(const Header& header);

/// Blocks of pilots that are alike, but for a turn of each.
struct Blocks {
    Signal pilots;
    std::vector<size_t> starts;
};

/// Consecutive symbols.
struct Span {
    size_t first, count;
};

/// A burst, or the start of one, as far as a receiver knows it.
struct Layout {
    Signal known;           ///< the symbols, with 0 for those that are not known
    std::vector<Span> data; ///< where those are
    size_t preamble = 0;    ///< its length
    size_t head = 0;        ///< how many symbols are known from the start on
    Blocks header_blocks, payload_blocks;

    size_t size() const { return known.size(); }

    /// How many of the data lie before a position.
    size_t data_before(size_t position) const;

    /// Puts symbols in the places of the data, which are then known.
    void fill(const Signal& symbols);

    /// From a value for each position, those of the data.
    template <typename T>
    Buffer<T> data_of(Buffer<T> values) const
    {
        T* end = values.data();
        for (const auto [first, count] : data)
            end = copy_values(&values[first], count, end);
        values.resize(end - values.data());
        return values;
    }
};

/// A sweep from the band's lower edge to its upper. The preamble is this and its conjugate.
Signal chirp(size_t length);

Layout preamble_layout(size_t chirp_length);

/// The preamble, and room for a header. Without the label's length, only for its opening.
Layout header_layout(unsigned level, std::optional<size_t> label_bytes);

/// The whole burst, in which only the payload is not known.
Layout burst_layout(const Header& header);

/// How much the clocks of two radios may differ.
constexpr double max_clock_error = 1.0 / 4096;

/// The silent symbol periods after the last pulse's tail. They grow with the burst, since a
/// receiver cannot know where it ends before it has measured the sender's clock.
inline size_t guard_symbols(unsigned level, size_t burst_symbols)
{
    return header_levels[level].guard + static_cast<size_t>(2 * max_clock_error * burst_symbols);
}

} // namespace gr::rateless::phy::waveform2
