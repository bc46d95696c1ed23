// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/packet_decoder.h"

namespace gr::rateless::fec {

/// A decoder that takes whole packets, and judges how far to believe each.
class PacketReceiver : public PacketDecoder
{
public:
    /// What becomes of a packet that fails its CRC.
    enum class Kind {
        soft, ///< its LLRs are used, or else as for clds
        clds, ///< its bits are taken to be wrong at a fixed rate
        cld,  ///< the same, and so are those of all other packets
        con,  ///< it is dropped
    };

    /// Without a `corruption`, that rate is estimated from the errors in the packets' indices.
    PacketReceiver(const std::shared_ptr<const PacketCode>& code, Kind kind,
                   std::optional<double> corruption);

    size_t packet_bytes() const { return packet_bytes_; }

    /// `index` is from somewhere safer than the packet. `llrs` covers all its bits, or is null.
    void add(const uint8_t* packet, std::optional<uint32_t> index, const float* llrs);

    double corruption() const;

private:
    size_t packet_bytes_;
    Kind kind_;
    std::optional<double> corruption_;
    uint64_t index_errors_ = 0;
    uint64_t index_bits_ = 0;
};

} // namespace gr::rateless::fec
