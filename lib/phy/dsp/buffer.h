// SPDX-License-Identifier: GPL-3.0-or-later
//
// Each step of a modem makes arrays as long as a burst. With plain vectors, clearing them and
// faulting their pages in would cost as much as the arithmetic.
#pragma once

#include <cstddef>
#include <cstring>
#include <type_traits>
#include <vector>

namespace gr::rateless::phy {

/// Blocks of over 1 kB start on a cache line, and each thread keeps up to 16 MB of them for reuse.
void* take_block(size_t bytes);
void return_block(void* block, size_t bytes) noexcept;

/// The two may overlap. The standard algorithms would copy complex numbers one at a time.
template <typename T>
T* copy_values(const T* values, size_t count, T* copies)
{
    static_assert(std::is_trivially_copyable_v<T>);
    if (count > 0)
        std::memmove(static_cast<void*>(copies), values, count * sizeof(T));
    return copies + count;
}

/// It leaves new values as it finds them.
template <typename T>
struct BlockAllocator {
    using value_type = T;

    BlockAllocator() = default;
    template <typename U>
    BlockAllocator(const BlockAllocator<U>&)
    {
    }

    T* allocate(size_t count) { return static_cast<T*>(take_block(count * sizeof(T))); }
    void deallocate(T* block, size_t count) { return_block(block, count * sizeof(T)); }
    void construct(T*) const {}
    bool operator==(const BlockAllocator&) const { return true; }
    bool operator!=(const BlockAllocator&) const { return false; }
};

/// A vector of plain values whose default is all zero bytes. It clears and copies them in bulk.
template <typename T>
class Buffer : public std::vector<T, BlockAllocator<T>>
{
    using Vector = std::vector<T, BlockAllocator<T>>;

public:
    using Vector::data, Vector::size, Vector::resize, Vector::Vector;

    Buffer() = default;
    explicit Buffer(size_t count) { resize(count); }
    Buffer(const Buffer& other) : Vector() { append(other.data(), other.size()); }
    Buffer(Buffer&&) noexcept = default;
    Buffer& operator=(const Buffer& other) { return *this = Buffer(other); }
    Buffer& operator=(Buffer&&) noexcept = default;

    void resize(size_t count)
    {
        const size_t kept = size();
        Vector::resize(count);
        if (count > kept)
            std::memset(static_cast<void*>(data() + kept), 0, (count - kept) * sizeof(T));
    }

    void append(const T* values, size_t count)
    {
        Vector::resize(size() + count);
        copy_values(values, count, data() + size() - count);
    }

    void drop_first(size_t count)
    {
        copy_values(data() + count, size() - count, data());
        resize(size() - count);
    }
};

/// One whose values must be written before they are read.
template <typename T>
Buffer<T> uninitialised(size_t count)
{
    Buffer<T> values;
    static_cast<std::vector<T, BlockAllocator<T>>&>(values).resize(count);
    return values;
}

} // namespace gr::rateless::phy
