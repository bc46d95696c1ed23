// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/packet_code.h"

#include <bitset>
#include <unordered_map>

namespace gr::rateless::fec {

/// The payloads that have come, and their equations.
///
/// Adding one is little more than a copy. Their LT rows are drawn only when they are asked for,
/// because rows cost far less in runs.
class PacketStore
{
public:
    explicit PacketStore(const PacketCode& code) : code_(&code) {}

    size_t size() const { return equations_.size(); }
    bool contains(uint32_t index) const;

    /// Copies the payload of a packet that it does not contain yet.
    void add(uint32_t index, const uint8_t* payload);

    /// In the order of adding. What they point to lasts as long as the store.
    const std::vector<Equation>& equations();

private:
    static constexpr uint32_t page_size = 512;

    struct Undrawn {
        uint32_t index;
        uint32_t place; ///< of its equation
    };

    void draw_rows(const Undrawn* first, const Undrawn* last);

    const PacketCode* code_;
    std::unordered_map<uint32_t, std::bitset<page_size>> pages_; ///< of a bit for each index
    std::vector<PacketTable> shelves_; ///< hold the payloads, about a block of them each
    std::vector<Row> runs_;            ///< hold the edges, a run of rows each
    std::vector<Equation> equations_;
    std::vector<Undrawn> undrawn_;
};

} // namespace gr::rateless::fec
