// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/encoder.h"

#include <array>
#include <cstring>

namespace gr::rateless::fec {
namespace {

using ByteTable = std::array<Word, 256>;

/// For each byte, its bits with a distance of `step` between them.
constexpr ByteTable spread_by(unsigned step)
{
    ByteTable table{};
    for (unsigned byte = 0; byte < table.size(); ++byte)
        for (unsigned bit = 0; bit < 8; ++bit)
            table[byte] |= Word{byte >> bit & 1} << bit * step;
    return table;
}

constexpr std::array<ByteTable, max_levels> spread_by_levels{
    spread_by(1), spread_by(2), spread_by(3), spread_by(4), spread_by(5), spread_by(6)};
constexpr ByteTable bits_to_bytes = spread_by(8);

/// The parities of whole groups of rows in the order of the stream, and then a word to spare.
std::vector<Word> interleave(const std::vector<Word>& parities, unsigned levels, unsigned lifting)
{
    const ByteTable& spread = spread_by_levels[levels - 1];
    const unsigned step = std::min(lifting, 8u);
    std::vector<Word> stream(parities.size() * lifting / 64 + 2);
    size_t position = 0;
    for (size_t group = 0; group < parities.size(); group += levels) {
        for (unsigned check = 0; check < lifting; check += step, position += step * levels) {
            Word bits = 0;
            for (unsigned level = 0; level < levels; ++level)
                bits |= spread[parities[group + level] >> check & 0xFF] << level;
            stream[position / 64] |= bits << position % 64;
            stream[position / 64 + 1] |= bits >> 1 >> (63 - position % 64);
        }
    }
    return stream;
}

} // namespace

Encoder::Encoder(std::shared_ptr<const RaptorCode> code, const Bytes& data)
    : code_(std::move(code)), nodes_(code_->input_nodes(data))
{
}

Bytes Encoder::packets(uint32_t first, size_t count) const
{
    const RaptorCode& code = *code_;
    const RowRange range = code.rows_of(first, count);
    const Rows rows = code.rows(range);
    std::vector<Word> parities(rows.size());
    for (size_t n = 0; n < rows.size(); ++n)
        parities[n] = parity(rows[n], nodes_, code.lifting());
    const std::vector<Word> stream = interleave(parities, code.levels(), code.lifting());

    Bytes bits(count * packet_bits);
    uint8_t* next = bits.data();
    size_t position = uint64_t{first} * packet_bits - range.first * code.lifting();
    for (uint32_t packet = 0; packet < count; ++packet) {
        const auto flips = code.whitening(first + packet);
        for (size_t n = 0; n < packet_bits; n += 64, position += 64) {
            const Word* const words = &stream[position / 64];
            const Word plain = words[0] >> position % 64 | words[1] << 1 << (63 - position % 64);
            const Word sent = plain ^ word_from(flips, n);
            for (unsigned bit = 0; bit < 64; bit += 8, next += 8) // Little-endian, as Highway is.
                std::memcpy(next, &bits_to_bytes[sent >> bit & 0xFF], 8);
        }
    }
    return bits;
}

} // namespace gr::rateless::fec
