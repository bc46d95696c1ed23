// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/erasure_solver.h"
#include "fec/packets/packet_store.h"
#include "fec/packets/soft_solver.h"

#include <map>
#include <memory>
#include <optional>

namespace gr::rateless::fec {

/// Decodes one block from good and from corrupt packets.
///
/// It succeeds as soon as the good ones alone suffice, and earlier if belief propagation can make
/// up the rest from the corrupt ones. Data counts only once it has passed the block's CRC.
///
/// If the good packets give data that fails, one of them is corrupt after all. From then on they
/// are merely likely, so that belief propagation can outvote it. Should that not work either, the
/// decoder starts afresh.
class PacketDecoder
{
public:
    explicit PacketDecoder(std::shared_ptr<const PacketCode> code);
    PacketDecoder(PacketDecoder&&) = default;
    PacketDecoder& operator=(PacketDecoder&&) = default;

    // Each takes one payload. A packet is kept once, unless a good copy follows a corrupt one.
    void add_good(uint32_t index, const uint8_t* payload);
    void add_corrupt(uint32_t index, const uint8_t* payload);
    void add_soft(uint32_t index, const float* llrs);

    /// The chance that a bit given to add_corrupt is wrong. It applies to earlier packets too.
    void set_error_rate(double error_rate);

    /// A quick test. While it is false, attempt() would do nothing.
    bool has_enough_to_try() const
    {
        return good_.size() + corrupt_.size() + soft_.size() >= code_->source_packets();
    }

    size_t data_bytes() const { return code_->data_bytes(); }

    /// Decodes into `data`, if there is now enough to make that worth trying. Returns whether that
    /// is the block; otherwise it holds nothing of use. After a success, the decoder has let go of
    /// its packets, takes no more, and must not be asked again.
    bool attempt(uint8_t* data);

    /// The same, but a failure leaves the likeliest data, for measuring bit error rates.
    bool best_guess(uint8_t* data);

    double information() const; ///< in bits
    uint64_t edge_updates() const { return edge_updates_; }

private:
    struct Doubted {
        size_t place; ///< in `doubted_`
        std::vector<float> confidences;
        double information = 0; ///< in those
    };

    Doubted* add_doubted(std::map<uint32_t, Doubted>& into, uint32_t index, const uint8_t* payload);
    std::vector<Equation> sure_equations();
    SoftSolver soft_solver();
    bool attempt_erasures(uint8_t* data);
    bool attempt_soft(uint8_t* data);
    void start_afresh();
    bool finish(); ///< returns true
    size_t stripes() const;

    std::shared_ptr<const PacketCode> code_;
    PacketStore good_, doubted_;
    std::map<uint32_t, Doubted> corrupt_, soft_;
    std::optional<ErasureSolver> erasures_; ///< kept while it lacks only a few equations
    double soft_information_ = 0;
    double error_rate_ = 0.5;
    bool trusting_ = true;
    size_t good_tried_ = 0;
    size_t next_peeling_ = 0; ///< in good packets
    double next_soft_attempt_ = 0;
    PacketTable nodes_;         ///< from belief propagation
    size_t solved_stripes_ = 0; ///< of those
    uint64_t edge_updates_ = 0;
    std::optional<double> final_information_; ///< once the block is decoded
};

} // namespace gr::rateless::fec
