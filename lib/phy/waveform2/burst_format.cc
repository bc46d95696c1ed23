// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform2/burst_format.h"

#include "fec/random.h"
#include "phy/waveform2/header_code.h"

#include <map>
#include <stdexcept>

namespace gr::rateless::phy::waveform2 {

namespace {

constexpr size_t header_pilot_spacing = 16;
constexpr size_t header_block_length = 61;
constexpr size_t pilot_offset = 8;

/// Payload symbols after the last block, so that its echoes fall inside the burst.
constexpr size_t after_last_block = 48;

constexpr std::array<Complex, 4> quarter_turns{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};

/// A random point of the data's own constellation, so it meets the distortion that the data do.
Complex single_pilot(Modulation modulation, size_t position)
{
    const uint64_t draw = fec::Random(1)[position];
    std::array<uint8_t, 16> bits;
    for (size_t n = 0; n < bits.size(); ++n)
        bits[n] = draw >> n & 1;
    Complex symbol;
    modulation::map_bits(modulation, bits.data(), 1, &symbol);
    return symbol;
}

/// A Legendre sequence, shifted by a quarter of its length, has very low sidelobes (Golay, 1983).
/// Quarter turns between its symbols keep the peaks of the samples low.
Signal pilot_block(size_t prime)
{
    std::vector<float> signs(prime, -1);
    for (size_t n = 0; n < prime; ++n)
        signs[n * n % prime] = 1;
    Signal block(prime);
    for (size_t n = 0; n < prime; ++n)
        block[n] = signs[(n + prime / 4) % prime] * quarter_turns[n % 4];
    return block;
}

/// Adds room for data, with the single pilots that fall before or among it.
void append_data(Layout& layout, size_t count, size_t spacing, Modulation modulation)
{
    while (count > 0) {
        const size_t position = layout.size();
        const size_t room = std::min((pilot_offset - position) & (spacing - 1), count);
        if (room == 0) {
            layout.known.push_back(single_pilot(modulation, position));
        } else {
            layout.data.push_back({position, room});
            layout.known.resize(position + room);
            count -= room;
        }
    }
}

void append_block(Layout& layout, Blocks& blocks)
{
    // Without the turns, the blocks would put lines in the spectrum.
    const Complex turn = quarter_turns[fec::Random(3)[layout.size()] & 3];
    blocks.starts.push_back(layout.size());
    for (const Complex pilot : blocks.pilots)
        layout.known.push_back(pilot * turn);
}

size_t block_count(size_t payload_symbols, Pilots pilots)
{
    const size_t spacing = pilots.block_spacing();
    if (payload_symbols < std::min(spacing, 16 * pilots.block_length()))
        return 0;
    return (payload_symbols + spacing - 1) / spacing;
}

void require(bool holds, const std::string& rule, size_t value)
{
    if (!holds)
        throw std::invalid_argument(rule + ", not " + std::to_string(value));
}

} // namespace

void check_header(const Header& header)
{
    const size_t symbols = header.payload_symbols, bytes = header.label.size();
    const Pilots pilots = header.pilots;
    require(header.level < header_levels.size(), "a header level is from 0 to 6", header.level);
    require(symbols >= 1 && symbols <= max_payload_symbols, "a payload has 1 to 131071 symbols",
            symbols);
    require(bytes >= min_label_bytes && bytes <= max_label_bytes, "a label has 2 to 255 bytes",
            bytes);
    require(pilots.singles <= Pilots::max_singles, "the density of single pilots is from 0 to 3",
            pilots.singles);
    require(pilots.block_size <= Pilots::max_block_size, "the size of pilot blocks is from 0 to 3",
            pilots.block_size);
    require(pilots.blocks <= Pilots::max_blocks, "the density of pilot blocks is from 0 to 7",
            pilots.blocks);
}

size_t Layout::data_before(size_t position) const
{
    size_t sum = 0;
    for (const auto [first, count] : data)
        sum += std::clamp(position, first, first + count) - first;
    return sum;
}

void Layout::fill(const Signal& symbols)
{
    require(symbols.size() == data_before(size()), "a burst takes the symbols that it has room for",
            symbols.size());
    const Complex* next = symbols.data();
    for (const auto [first, count] : data) {
        copy_values(next, count, &known[first]);
        next += count;
    }
    data.clear();
}

Signal chirp(size_t length)
{
    Signal symbols(length);
    for (size_t n = 0; n < length; ++n)
        symbols[n] = phasor(std::pow(n - length / 2.0, 2) / (2 * length));
    return symbols;
}

Layout preamble_layout(size_t chirp_length)
{
    static const auto preambles = [] {
        std::map<size_t, Signal> all;
        for (const size_t length : chirp_lengths) {
            Signal& symbols = all[length] = chirp(length);
            for (size_t n = 0; n < length; ++n)
                symbols.push_back(std::conj(symbols[n]));
        }
        return all;
    }();
    Layout layout;
    layout.known = preambles.at(chirp_length);
    layout.head = layout.preamble = layout.size();
    return layout;
}

Layout header_layout(unsigned level, std::optional<size_t> label_bytes)
{
    const size_t length = header_levels[level].chirp, period = 3 * length;
    const bool has_blocks = length > chirp_lengths[0];
    Layout layout = preamble_layout(length);
    layout.header_blocks.pilots = pilot_block(header_block_length);
    for (size_t left = header_symbols(level, label_bytes.value_or(min_label_bytes)); left > 0;) {
        const size_t count = std::min(left, period);
        append_data(layout, count, header_pilot_spacing, Modulation::qpsk);
        left -= count;
        if (has_blocks && (count == period || label_bytes))
            append_block(layout, layout.header_blocks);
    }
    return layout;
}

Layout burst_layout(const Header& header)
{
    Layout layout = header_layout(header.level, header.label.size());
    layout.fill(encode_header(header));
    layout.head = layout.size();

    const size_t symbols = header.payload_symbols, blocks = block_count(symbols, header.pilots);
    const size_t most = layout.head + symbols + symbols / (header.pilots.single_spacing() - 1) +
                        blocks * (header.pilots.block_length() + 1) + 1;
    layout.known.reserve(most + 2 * pulse_reach + guard_symbols(header.level, most));
    size_t filled = 0;
    const auto fill_up_to = [&](size_t end) {
        append_data(layout, end - filled, header.pilots.single_spacing(), header.modulation);
        filled = end;
    };
    layout.payload_blocks.pilots = pilot_block(header.pilots.block_length());
    for (size_t n = 0; n < blocks; ++n) {
        fill_up_to((n + 1) * (symbols - after_last_block) / blocks);
        append_block(layout, layout.payload_blocks);
    }
    fill_up_to(symbols);
    return layout;
}

} // namespace gr::rateless::phy::waveform2
