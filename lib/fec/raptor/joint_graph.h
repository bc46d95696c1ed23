// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/raptor/eight_bit.h"
#include "fec/raptor/fixed_point.h"
#include "fec/raptor/iterative_demapper.h"
#include "fec/raptor/ordered_statistics.h"
#include "fec/raptor/raptor_code.h"
#include "fec/raptor/sum_product.h"

#include <functional>
#include <map>
#include <memory>
#include <tuple>
#include <unordered_map>
#include <variant>

namespace gr::rateless::fec {

/// Names the checks of one degree, in the LT code or in the precode. They are updated together.
struct Layer {
    bool precode;
    uint32_t degree;

    bool operator<(const Layer& other) const
    {
        return std::tie(precode, degree) < std::tie(other.precode, other.degree);
    }
};

/// How messages are computed, from the fastest way to the most accurate.
enum class Arithmetic {
    eight_bit,   ///< as in eight_bit.h, which needs its least lifting
    sixteen_bit, ///< as in fixed_point.h
    exact,       ///< as in sum_product.h
};

/// The LT checks received so far and the precode's checks, on one set of beliefs.
///
/// Packets may be added between iterations, and all messages are kept. Until the first iteration
/// only their soft bits are stored, so a block that is merely waiting costs little memory.
class JointGraph
{
public:
    JointGraph(std::shared_ptr<const RaptorCode> code, Arithmetic arithmetic);

    /// Adds consecutive packets, given as LLRs that are positive for 1.
    ///
    /// A packet that ends in LLRs of 0 was cut short, and adding it again brings in only that end.
    /// `modulation` is the one that they came in, if they are to be demapped again.
    void add_packets(uint32_t first, const float* llrs, size_t count,
                     std::optional<Modulation> modulation = std::nullopt);

    bool demaps() const { return !demapped_.empty(); }

    /// Replaces the LLRs of the packets that came with a modulation, given what the input bits say
    /// through the checks of up to `longest`. It needs an iteration since any restart.
    void demap_again(uint32_t longest);

    /// Offers each layer in order, and updates the checks of those that are `wanted`.
    void iterate(const std::function<bool(Layer)>& wanted);

    /// Forgets all but the packets, which frees most of its memory.
    void restart(Arithmetic arithmetic);

    Arithmetic arithmetic() const { return static_cast<Arithmetic>(messages_.index()); }

    /// Goes back to the messages of a copy that was made since the last packets were added.
    void rewind(JointGraph&& copy) { messages_ = std::move(copy.messages_); }

    /// The mean of (P(0) - P(1))^2 over the input bits, which rises from 0 to 1.
    float certainty() const;

    /// The likelier value of every input bit. This and `llr` need an iteration since any restart.
    std::vector<Word> decisions() const;

    /// An input bit's LLR, positive for 1.
    float llr(uint32_t bit) const;

    /// Every check, one by one. It needs 16-bit messages, and an iteration since any restart.
    ParityChecks unlifted();

    size_t input_bits() const;                          ///< that there are beliefs of
    double information() const { return information_; } ///< in bits
    size_t packets() const { return packets_; }
    size_t coded_bits() const { return coded_bits_; }
    uint64_t edge_updates() const { return edge_updates_; }

private:
    /// A row is among those of its degree, and its parities start so far into their channel.
    /// The degree is 0 for a row that was left out, since nothing is known of its parities.
    struct RowPlace {
        uint32_t degree;
        uint32_t offset;
    };

    /// Consecutive checks of a layer that are consecutive in a demapper's planes too.
    struct Strand {
        RowPlace checks;
        uint16_t place;
        uint16_t count;
    };

    struct DemappedRun {
        size_t slot; ///< of its first packet, in `indices_`
        IterativeDemapper demapper;
        std::vector<Strand> strands;
    };

    template <typename Beliefs, typename Checks, typename Parity>
    struct Messages {
        void start(const RaptorCode& code);
        std::vector<RowPlace> add_packets(const RaptorCode& code, uint32_t first,
                                          const int16_t* llrs, size_t count, bool keep_silent);

        using ParityType = Parity;
        std::optional<Beliefs> beliefs;
        std::map<Layer, Checks> layers;
    };
    using EightBit = Messages<eight_bit::Beliefs, eight_bit::Checks, int8_t>;
    using SixteenBit = Messages<fixed::Beliefs, fixed::Checks, int16_t>;
    using Exact = Messages<Beliefs, Checks, float>;

    /// The bits so far of so many consecutive packets.
    using Lengths = std::array<uint8_t, 64>;

    /// The packets before `end` come next.
    void add_packet(uint32_t index, size_t end, const float* llrs, uint8_t& length_so_far,
                    std::optional<Modulation> modulation);
    void connect_waiting_packets();

    /// Notes where the demappers' bits are among the rows of the packets in slots [begin, end).
    void add_strands(size_t begin, size_t end, const std::vector<RowPlace>& places);

    std::shared_ptr<const RaptorCode> code_;
    std::unordered_map<uint32_t, Lengths> lengths_;
    size_t packets_ = 0;
    std::vector<uint32_t> indices_; ///< of the packets, in the order of arrival
    fixed::Llrs llrs_;              ///< theirs, no longer whitened
    std::vector<DemappedRun> demapped_;
    size_t connected_ = 0; ///< how many of the packets have their rows in the graph
    std::variant<EightBit, SixteenBit, Exact> messages_;
    size_t coded_bits_ = 0;
    double information_ = 0;
    uint64_t edge_updates_ = 0;
};

} // namespace gr::rateless::fec
