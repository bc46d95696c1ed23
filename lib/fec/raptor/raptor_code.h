// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/crc.h"
#include "fec/raptor/lt_graph.h"
#include "fec/raptor/precode.h"

#include <algorithm>
#include <bitset>
#include <mutex>
#include <optional>

namespace gr::rateless::fec {

using Bytes = std::vector<uint8_t>;

constexpr unsigned packet_bits = 128;
constexpr uint32_t packet_limit = 1 << 22; ///< packet indices are below this
constexpr uint32_t max_source_bits = 1 << 21;
constexpr unsigned max_levels = 6;

/// The 64 bits from the `first` on.
inline Word word_from(const std::bitset<packet_bits>& bits, size_t first)
{
    return (bits >> first & std::bitset<packet_bits>(~Word{0})).to_ullong();
}

/// The distributions that hold until `until` / 1000 coded bits per source bit have been made.
struct Stage {
    uint32_t until;
    std::vector<DegreeDistribution> levels;
};

struct Ensemble {
    std::vector<DegreeDistribution> levels; ///< the strongest bit level first
    PrecodeDegrees precode;
    InputDegrees input_degrees;
    std::vector<Stage> stages; ///< those before `levels` takes over
    uint32_t min_nodes;        ///< that the lifting must leave
};

/// Where the stages end in a code that has so many source nodes.
std::vector<EarlyRows> early_rows(const std::vector<Stage>& stages, uint64_t source_nodes);

struct RowRange {
    uint64_t first;
    size_t count;
};

/// Consecutive checks of one row, and where they lie among some bits of the stream.
struct CheckRun {
    uint64_t row;
    unsigned first_check;
    unsigned count;
    size_t position; ///< of the first
    size_t step;     ///< from each to the next

    /// Copies their values from the stream to those of the row's checks.
    template <typename T>
    void to_row(const T* stream, T* checks) const
    {
        if (step == 1)
            return void(std::copy_n(stream + position, count, checks + first_check));
#pragma GCC unroll 8
        for (size_t n = 0; n < count; ++n)
            checks[first_check + n] = stream[position + n * step];
    }
};

/// One Raptor code: everything that its encoder and its decoder must agree on.
///
/// The input bits are the k source bits, their CRC-32, zeros up to a whole node, and the
/// precode's parity bits. The stream is the parities of the LT rows, whitened. Rows come in
/// groups of one for each bit level, whose checks take turns, so a packet may cut a row.
class RaptorCode
{
public:
    RaptorCode(const Ensemble& ensemble, uint32_t source_bits, uint64_t seed);

    uint32_t source_bits() const { return source_bits_; }
    unsigned lifting() const { return lifting_; }
    const Precode& precode() const { return precode_; }

    /// The input bits in [padding_begin, padding_end) are zero.
    uint32_t padding_begin() const { return source_bits_ + crc_bits; }
    uint32_t padding_end() const { return (padding_begin() + lifting_ - 1) / lifting_ * lifting_; }

    /// The input bits for `data`: k bits, most significant first, in whole bytes.
    std::vector<Word> input_nodes(const Bytes& data) const;

    /// The data in the input bits, if its CRC is right.
    std::optional<Bytes> checked_data(const std::vector<Word>& nodes) const;

    unsigned levels() const { return lt_.levels(); }

    /// The rows that have checks in consecutive packets.
    RowRange rows_of(uint32_t first_packet, size_t packets) const;

    /// A code that serves block after block remembers the first ones, if they take little memory.
    Rows rows(RowRange range) const;

    /// Shows where each check of consecutive packets lies in them.
    template <typename Visitor>
    void visit_checks(uint32_t first_packet, size_t packets, Visitor visit) const
    {
        const unsigned step = levels(), group_bits = step * lifting_;
        const uint64_t begin = uint64_t{first_packet} * packet_bits;
        const uint64_t end = begin + packets * packet_bits;
        uint64_t row = begin / group_bits * step;
        for (uint64_t group = row * lifting_; group < end; group += group_bits) {
            const bool whole = group >= begin && group + group_bits <= end;
            for (uint64_t bit = group; bit < group + step; ++bit, ++row) {
                const auto checks_before = [&](uint64_t limit) {
                    const auto bits = std::min<uint64_t>(std::max(limit, bit) - bit, group_bits);
                    return (static_cast<unsigned>(bits) + step - 1) / step;
                };
                const unsigned first = whole ? 0 : checks_before(begin);
                const unsigned count = whole ? lifting_ : checks_before(end) - first;
                visit(CheckRun{row, first, count, bit + first * step - begin, step});
            }
        }
    }

    /// Which positions of a packet are sent inverted.
    std::bitset<packet_bits> whitening(uint32_t packet) const
    {
        const uint64_t first_word = uint64_t{packet} * 2;
        return std::bitset<packet_bits>(whitening_[first_word + 1]) << 64 |
               std::bitset<packet_bits>(whitening_[first_word]);
    }

private:
    uint32_t source_bits_;
    unsigned lifting_;
    Precode precode_;
    LtGraph lt_;
    Random whitening_;

    mutable std::mutex mutex_;
    mutable unsigned starts_ = 0; ///< how often row 0 has been asked for
    mutable Rows first_rows_{{}, {0}};
};

/// Throws unless packets [first, first + count) exist.
void check_packet_range(uint64_t first, uint64_t count);

} // namespace gr::rateless::fec
