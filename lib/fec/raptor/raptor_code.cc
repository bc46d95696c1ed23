// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/raptor_code.h"

#include <cstring>
#include <stdexcept>
#include <string>

namespace gr::rateless::fec {
namespace {

/// The widest lifting that leaves enough nodes for the graph to behave like a random one.
unsigned choose_lifting(uint32_t source_bits, uint32_t min_nodes)
{
    if (source_bits < 1 || source_bits > max_source_bits)
        throw std::invalid_argument("k must be from 1 to " + std::to_string(max_source_bits) +
                                    " bits, not " + std::to_string(source_bits));
    unsigned lifting = 1;
    while (lifting < max_lifting && source_bits >= 2 * lifting * min_nodes)
        lifting *= 2;
    return lifting;
}

/// Mirrors each byte, since bytes count their bits from the top, and nodes from the bottom.
Word mirrored(Word bytes)
{
    const auto swap = [&](Word mask, unsigned by) {
        bytes = (bytes & mask) << by | (bytes >> by & mask);
    };
    swap(0x0F0F0F0F0F0F0F0F, 4);
    swap(0x3333333333333333, 2);
    swap(0x5555555555555555, 1);
    return bytes;
}

} // namespace

std::vector<EarlyRows> early_rows(const std::vector<Stage>& stages, uint64_t source_nodes)
{
    std::vector<EarlyRows> rows;
    for (const auto& [until, levels] : stages)
        rows.push_back({until * source_nodes / (1000 * levels.size()), levels});
    return rows;
}

RaptorCode::RaptorCode(const Ensemble& ensemble, uint32_t source_bits, uint64_t seed)
    : source_bits_(source_bits), lifting_(choose_lifting(source_bits, ensemble.min_nodes)),
      precode_(padding_end() / lifting_, lifting_, ensemble.precode, Random(seed).fork(0)),
      lt_(precode_.nodes(), lifting_, ensemble.levels, ensemble.input_degrees, Random(seed).fork(1),
          early_rows(ensemble.stages, padding_end() / lifting_)),
      whitening_(Random(seed).fork(2))
{
    if (levels() < 1 || levels() > max_levels)
        throw std::invalid_argument("a code has 1 to 6 bit levels, not " +
                                    std::to_string(levels()));
}

std::vector<Word> RaptorCode::input_nodes(const Bytes& data) const
{
    const size_t size = (source_bits_ + 7) / 8;
    if (data.size() != size)
        throw std::invalid_argument("k = " + std::to_string(source_bits_) + " takes " +
                                    std::to_string(size) + " bytes of data, not " +
                                    std::to_string(data.size()));
    if (const size_t spare = 8 * size - source_bits_; data.back() & ((1u << spare) - 1))
        throw std::invalid_argument("k = " + std::to_string(source_bits_) + " leaves the low " +
                                    std::to_string(spare) +
                                    " bits of the last byte unused: they must be zero");

    std::vector<Word> words(padding_end() / 64 + 1);
    std::memcpy(words.data(), data.data(), size); // Highway runs on little-endian processors.
    std::transform(words.begin(), words.end(), words.begin(), mirrored);
    const uint32_t crc = crc_of(data.data(), size);
    for (uint32_t i = source_bits_; i < padding_begin(); ++i)
        words[i / 64] |= Word{crc >> (i - source_bits_) & 1} << (i % 64);

    std::vector<Word> nodes(padding_end() / lifting_);
    for (uint32_t node = 0, i = 0; i < padding_end(); ++node, i += lifting_)
        nodes[node] = words[i / 64] >> (i % 64) & ~Word{0} >> (max_lifting - lifting_);
    precode_.encode(nodes);
    return nodes;
}

std::optional<Bytes> RaptorCode::checked_data(const std::vector<Word>& nodes) const
{
    std::vector<Word> words(padding_end() / 64 + 1);
    for (uint32_t node = 0, i = 0; i < padding_end(); ++node, i += lifting_)
        words[i / 64] |= nodes[node] << (i % 64);

    uint32_t crc = 0;
    for (uint32_t i = source_bits_; i < padding_begin(); ++i)
        crc |= static_cast<uint32_t>(words[i / 64] >> (i % 64) & 1) << (i - source_bits_);
    std::transform(words.begin(), words.end(), words.begin(), mirrored);
    Bytes data((source_bits_ + 7) / 8);
    std::memcpy(data.data(), words.data(), data.size());
    data.back() &= static_cast<uint8_t>(0xFF << (8 * data.size() - source_bits_));
    if (crc != crc_of(data.data(), data.size()))
        return std::nullopt;
    return data;
}

RowRange RaptorCode::rows_of(uint32_t first_packet, size_t packets) const
{
    check_packet_range(first_packet, packets);
    const uint64_t group_bits = levels() * lifting_;
    const uint64_t first = uint64_t{first_packet} * packet_bits / group_bits;
    const uint64_t end = ((first_packet + packets) * packet_bits + group_bits - 1) / group_bits;
    return {first * levels(), (end - first) * levels()};
}

Rows RaptorCode::rows(RowRange range) const
{
    constexpr size_t most_remembered = 1 << 13;
    constexpr unsigned one_block = 2; // Its encoder and its decoder may share the code.
    const uint64_t end = range.first + range.count;
    std::unique_lock lock(mutex_);
    if (range.first == 0 && ++starts_ > one_block && end > first_rows_.size() &&
        end <= most_remembered)
        first_rows_ = lt_.rows(0, end + end / 8); // With those of a top-up.
    if (end <= first_rows_.size())
        return first_rows_.part(range.first, range.count);
    lock.unlock();
    return lt_.rows(range.first, range.count);
}

void check_packet_range(uint64_t first, uint64_t count)
{
    if (first >= packet_limit || count > packet_limit - first)
        throw std::invalid_argument("packet indices end at " + std::to_string(packet_limit - 1) +
                                    ", but " + std::to_string(count) + " packets start at " +
                                    std::to_string(first));
}

} // namespace gr::rateless::fec
