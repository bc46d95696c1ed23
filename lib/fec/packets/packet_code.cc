// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_code.h"

#include "fec/packets/gf256.h"
#include "fec/packets/sum_list.h"

#include <algorithm>
#include <functional>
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
      dense_targets_(source_packets_)
{
    const Random random = Random(seed).fork(3);
    for (uint32_t step = 0; step < source_packets_; ++step)
        dense_targets_[step] = static_cast<uint8_t>(random.below(dense_checks, step));
}

Rows PacketCode::lt_rows(uint32_t first, size_t count) const
{
    check_packet_range(first, count);
    return lt_.rows(first, count);
}

PacketTable PacketCode::dense_residuals(const PacketTable& nodes) const
{
    // Horner's rule gives every node a dense set of factors for two additions.
    const size_t width = nodes.width();
    PacketTable sums = PacketTable::uninitialized(dense_checks, width), running(1, width);
    std::copy_n(nodes[source_packets_], dense_checks * width, sums[0]);
    gf256::horner_sums(nodes[0], dense_targets_.data(), source_packets_, width, running[0],
                       sums[0]);
    uint8_t power = 1;
    for (uint32_t check = 0; check < dense_checks; ++check) {
        power = gf256::product(power, 2);
        gf256::add_multiple(sums[check], running[0], power, width);
    }
    return sums;
}

std::vector<PacketCode::DenseFactors> PacketCode::dense_factors() const
{
    std::vector<DenseFactors> factors(nodes());
    DenseFactors running = 0;
    for (uint32_t step = source_packets_ + dense_checks; step-- > 0;) {
        const bool source = step < source_packets_;
        const uint32_t check = source ? dense_targets_[step] : step - source_packets_;
        const DenseFactors unit = DenseFactors{1} << 8 * check;
        running = gf256::doubled(running) ^ unit;
        factors[step] = source ? running : unit;
    }
    return factors;
}

PacketTable PacketCode::encode(const uint8_t* data, size_t size) const
{
    if (size != data_bytes_)
        throw std::invalid_argument("the code takes " + std::to_string(data_bytes_) +
                                    " bytes of data, not " + std::to_string(size));
    PacketTable table(nodes(), payload_bytes_);
    for (size_t node = 0, at = 0; at < size; ++node, at += payload_bytes_)
        std::copy_n(data + at, std::min(payload_bytes_, size - at), table[node]);
    const uint32_t crc = crc_of(data, size);
    for (size_t at = size; at < size + crc_bytes; ++at)
        table[at / payload_bytes_][at % payload_bytes_] =
            static_cast<uint8_t>(crc >> 8 * (at - size));

    std::copy_n(dense_residuals(table)[0], dense_checks * table.width(), table[source_packets_]);
    SumList parities;
    uint32_t parity_node = source_packets_ + dense_checks;
    for (const Row& row : precode_rows())
        parities.append(parity_node++, Equation::of(row));
    parities.run(table);
    return table;
}

void PacketCode::write_payload(const PacketTable& nodes, uint32_t index, uint8_t* payload) const
{
    std::fill_n(payload, payload_bytes_, 0);
    for (const Edge& edge : lt_rows(index, 1).edges)
        std::transform(payload, payload + payload_bytes_, nodes[edge.node], payload,
                       std::bit_xor<uint8_t>());
}

void DataWriter::write(const PacketTable& nodes, size_t offset)
{
    const size_t size = code_.data_bytes(), payload = code_.payload_bytes();
    const size_t columns = std::min(nodes.width(), payload - offset);
    for (size_t node = 0, at = offset; at < size; ++node, at += payload) {
        // A strip skips most of the data, so the processor does not foresee where it goes.
        if (const size_t ahead = at + 8 * payload; columns < payload && ahead + columns < size)
            prefetch(data_ + ahead, columns + 1);
        std::copy_n(nodes[node], std::min(columns, size - at), data_ + at);
    }
    for (size_t at = size; at < size + crc_bytes; ++at)
        if (const size_t column = at % payload; column >= offset && column < offset + columns)
            crc_ |= uint32_t{nodes[at / payload][column - offset]} << 8 * (at - size);
}

bool DataWriter::passes_crc() const
{
    return crc_of(data_, code_.data_bytes()) == crc_;
}

} // namespace gr::rateless::fec
