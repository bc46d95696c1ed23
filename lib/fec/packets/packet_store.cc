// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_store.h"

#include <algorithm>

namespace gr::rateless::fec {
namespace {

/// Starting a new run of rows costs about as much as drawing this many that nobody needs.
constexpr uint32_t longest_gap = 32;
constexpr uint32_t longest_run = 2048;

} // namespace

bool PacketStore::contains(uint32_t index) const
{
    const auto page = pages_.find(index / page_size);
    return page != pages_.end() && page->second[index % page_size];
}

void PacketStore::add(uint32_t index, const uint8_t* payload)
{
    check_packet_range(index, 1);
    const size_t bytes = code_->payload_bytes(), shelf_size = code_->source_packets() + 16;
    if (size() == shelves_.size() * shelf_size)
        shelves_.push_back(PacketTable::uninitialized(shelf_size, bytes));
    const size_t place = size() - (shelves_.size() - 1) * shelf_size;
    uint8_t* const kept = shelves_.back()[place];
    std::fill_n(kept + whole_lines(bytes) - cache_line, cache_line, 0);
    std::copy_n(payload, bytes, kept);
    // The next row is then in the cache by the time that its packet comes.
    if (place + 1 < shelf_size)
        prefetch(shelves_.back()[place + 1], bytes);

    pages_[index / page_size][index % page_size] = true;
    undrawn_.push_back({index, static_cast<uint32_t>(size())});
    equations_.push_back({nullptr, nullptr, kept});
}

const std::vector<Equation>& PacketStore::equations()
{
    const auto by_index = [](Undrawn a, Undrawn b) { return a.index < b.index; };
    if (!std::is_sorted(undrawn_.begin(), undrawn_.end(), by_index))
        std::sort(undrawn_.begin(), undrawn_.end(), by_index);
    const Undrawn* const end = undrawn_.data() + undrawn_.size();
    for (const Undrawn *first = undrawn_.data(), *last = first; first != end; first = last) {
        for (++last; last != end && last->index - last[-1].index <= longest_gap &&
                     last->index - first->index < longest_run;)
            ++last;
        draw_rows(first, last);
    }
    undrawn_.clear();
    return equations_;
}

void PacketStore::draw_rows(const Undrawn* first, const Undrawn* last)
{
    Row& edges = runs_.emplace_back();
    std::vector<size_t> starts{0};
    const Rows rows = code_->lt_rows(first->index, last[-1].index + 1 - first->index);
    for (auto packet = first; packet != last; ++packet) {
        const RowView row = rows[packet->index - first->index];
        edges.insert(edges.end(), row.begin(), row.end());
        starts.push_back(edges.size());
    }
    for (size_t n = 0; first + n != last; ++n) {
        Equation& equation = equations_[first[n].place];
        equation.first = edges.data() + starts[n];
        equation.last = edges.data() + starts[n + 1];
    }
}

} // namespace gr::rateless::fec
