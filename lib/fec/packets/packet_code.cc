// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_code.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::rateless::fec {
namespace {

constexpr size_t crc_bytes = crc_bits / 8;

uint32_t count_packets(size_t data_bytes, size_t payload_bytes)
{
    if (payload_bytes == 0)
        throw std::invalid_argument("a packet needs a payload");
    const size_t packets = (data_bytes + crc_bytes + payload_bytes - 1) / payload_bytes;
    if (packets > PacketCode::max_source_packets)
        throw std::invalid_argument("a block has at most " +
                                    std::to_string(PacketCode::max_source_packets) +
                                    " packets, not " + std::to_string(packets));
    return static_cast<uint32_t>(packets);
}

} // namespace

PacketCode::PacketCode(const Ensemble& ensemble, size_t data_bytes, size_t payload_bytes,
                       uint64_t seed)
    : data_bytes_(data_bytes), payload_bytes_(payload_bytes),
      source_packets_(count_packets(data_bytes, payload_bytes)),
      precode_(source_packets_ + dense_checks, 1, ensemble.precode, Random(seed).fork(0)),
      lt_(precode_.nodes(), 1, ensemble.levels, ensemble.input_degrees, Random(seed).fork(1),
          early_rows(ensemble.stages, source_packets_ + dense_checks)),
      dense_(Random(seed).fork(3))
{
}

std::vector<Row> PacketCode::lt_rows(uint32_t first, size_t count) const
{
    check_packet_range(first, count);
    return lt_.rows(first, count);
}

PacketTable PacketCode::dense_sums(const PacketTable& nodes) const
{
    // Horner's rule gives every node a dense set of coefficients for two additions.
    const size_t width = nodes.width();
    PacketTable sums(dense_checks, width);
    Bytes running(width), zeros(width);
    for (uint32_t step = 0; step < source_packets_ + dense_checks; ++step) {
        const bool source = step < source_packets_;
        gf256::horner_step(running.data(), source ? nodes[step] : zeros.data(), width);
        const uint32_t sum = source ? dense_.below(dense_checks, step) : step - source_packets_;
        gf256::add(sums[sum], running.data(), width);
    }
    return sums;
}

PacketTable PacketCode::encode(const uint8_t* data, size_t size) const
{
    if (size != data_bytes_)
        throw std::invalid_argument("the code takes " + std::to_string(data_bytes_) +
                                    " bytes of data, not " + std::to_string(size));
    PacketTable table(nodes(), payload_bytes_);
    std::copy_n(data, size, table[0]);
    const uint32_t crc = crc_of(table[0], size);
    for (size_t i = 0; i < crc_bytes; ++i)
        table[0][size + i] = static_cast<uint8_t>(crc >> (8 * i));

    std::copy_n(dense_sums(table)[0], dense_checks * payload_bytes_, table[source_packets_]);
    uint32_t parity_node = source_packets_ + dense_checks;
    for (const Row& row : precode_rows())
        table.sum_row(row, nullptr, table[parity_node++], 0, payload_bytes_);
    return table;
}

Bytes PacketCode::data_in(PacketTable nodes) const
{
    return std::move(nodes).take(data_bytes_);
}

bool PacketCode::passes_crc(const PacketTable& nodes) const
{
    return ends_in_its_crc(nodes[0], data_bytes_ + crc_bytes);
}

} // namespace gr::rateless::fec
