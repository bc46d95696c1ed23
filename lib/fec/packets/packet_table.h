// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

namespace gr::rateless::fec {

constexpr size_t cache_line = 64;

constexpr size_t whole_lines(size_t bytes)
{
    return (bytes + cache_line - 1) / cache_line * cache_line;
}

/// Starts to fetch bytes that will soon be needed. The processor goes on by itself in a long run.
inline void prefetch(const uint8_t* bytes, size_t size)
{
    for (size_t at = 0; at < std::min<size_t>(size, 2048); at += cache_line)
        __builtin_prefetch(bytes + at);
}

/// For fresh memory of several megabytes, in which small pages would take much of the time.
void prefer_huge_pages(void* start, size_t size);

/// Rows of bytes, one after another. Each is padded to whole cache lines, so that vectors never
/// straddle two, and no loop has a remainder.
class PacketTable
{
public:
    PacketTable() = default;

    /// All zeros.
    PacketTable(size_t count, size_t row_bytes);

    /// For rows that will be written before they are read.
    static PacketTable uninitialized(size_t count, size_t row_bytes);

    size_t count() const { return count_; }
    size_t width() const { return width_; } ///< with the padding
    uint8_t* operator[](size_t n) { return rows_ + n * width_; }
    const uint8_t* operator[](size_t n) const { return rows_ + n * width_; }

    /// Makes the rows shorter, in the same memory. What they held is lost.
    void narrow(size_t row_bytes) { width_ = whole_lines(row_bytes); }

private:
    size_t count_ = 0;
    size_t width_ = 0;
    std::unique_ptr<uint8_t[]> memory_;
    uint8_t* rows_ = nullptr;
};

} // namespace gr::rateless::fec
