// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/equation.h"
#include "fec/packets/packet_table.h"
#include "fec/raptor/raptor_code.h"

namespace gr::rateless::fec {

/// A Raptor code whose symbols are whole packets: each bit position of the packets is a codeword
/// of its own, and all share one graph.
///
/// The nodes are the k source packets (the data, its CRC-32 and zeros), a few dense parity
/// packets, and the LDPC precode's parity packets. Random binary equations need 1.6 packets more
/// than k on average. The dense checks are over GF(256), as in RaptorQ, which removes that cost.
class PacketCode
{
public:
    static constexpr uint32_t dense_checks = 8;
    static constexpr uint32_t max_source_packets = 1 << 16;

    /// A node's factors in the dense checks: that in check c is in byte c, from the lowest.
    using DenseFactors = uint64_t;

    PacketCode(const Ensemble& ensemble, size_t data_bytes, size_t payload_bytes, uint64_t seed);

    size_t data_bytes() const { return data_bytes_; }
    size_t payload_bytes() const { return payload_bytes_; }
    uint32_t source_packets() const { return source_packets_; }
    uint32_t nodes() const { return precode_.nodes(); }
    const std::vector<Row>& precode_rows() const { return precode_.rows(); }
    Rows lt_rows(uint32_t first, size_t count) const;

    /// By how much the nodes miss each dense check.
    PacketTable dense_residuals(const PacketTable& nodes) const;

    /// The same checks as a matrix, with an entry for each node.
    std::vector<DenseFactors> dense_factors() const;

    /// The nodes.
    PacketTable encode(const uint8_t* data, size_t size) const;

    /// Writes a packet's `payload_bytes()`.
    void write_payload(const PacketTable& nodes, uint32_t index, uint8_t* payload) const;

private:
    size_t data_bytes_;
    size_t payload_bytes_;
    uint32_t source_packets_;
    Precode precode_;
    LtGraph lt_;
    std::vector<uint8_t> dense_targets_; ///< the check that takes each step of Horner's rule
};

/// Puts the columns of the source nodes back together as the data, and checks its CRC.
class DataWriter
{
public:
    /// `data` has room for the code's `data_bytes()`.
    DataWriter(const PacketCode& code, uint8_t* data) : code_(code), data_(data) {}

    /// The table's first column is the nodes' column `offset`.
    void write(const PacketTable& nodes, size_t offset = 0);

    /// For when all columns have been written.
    bool passes_crc() const;

private:
    const PacketCode& code_;
    uint8_t* data_;
    uint32_t crc_ = 0; ///< as the nodes have it
};

} // namespace gr::rateless::fec
