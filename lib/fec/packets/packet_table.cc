// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_table.h"

#include <sys/mman.h>

namespace gr::rateless::fec {

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] size_t size)
{
#ifdef MADV_HUGEPAGE
    constexpr size_t huge_page = 2 << 20;
    if (std::align(huge_page, huge_page, start, size))
        madvise(start, size / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

PacketTable::PacketTable(size_t count, size_t row_bytes)
    : PacketTable(uninitialized(count, row_bytes))
{
    std::fill_n(rows_, count_ * width_, 0);
}

PacketTable PacketTable::uninitialized(size_t count, size_t row_bytes)
{
    PacketTable table;
    table.count_ = count;
    table.width_ = whole_lines(row_bytes);
    const size_t size = count * table.width_;
    size_t room = size + cache_line;
    table.memory_.reset(new uint8_t[room]);
    void* start = table.memory_.get();
    table.rows_ = static_cast<uint8_t*>(std::align(cache_line, size, start, room));
    prefer_huge_pages(table.rows_, size);
    return table;
}

} // namespace gr::rateless::fec
