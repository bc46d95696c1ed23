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

/// Large blocks start on a cache line, and each thread keeps up to 16 MB of them for reuse.
void* take_block(size_t bytes);
void return_block(void* block, size_t bytes) noexcept;

template <typename T>
struct BufferAllocator {
    static_assert(std::is_trivially_copyable_v<T>);
    using value_type = T;
    using is_always_equal = std::true_type;

    explicit BufferAllocator(bool clear = true) : clears(clear) {}
    template <typename U>
    BufferAllocator(const BufferAllocator<U>& other) : clears(other.clears)
    {
    }

    T* allocate(size_t count) { return static_cast<T*>(take_block(count * sizeof(T))); }
    void deallocate(T* block, size_t count) { return_block(block, count * sizeof(T)); }

    // As bytes, since a compiler does not vectorise the construction of complex numbers.
    void construct(T* place) const
    {
        if (clears)
            std::memset(static_cast<void*>(place), 0, sizeof(T));
    }
    void construct(T* place, const T& value) const
    {
        std::memcpy(static_cast<void*>(place), &value, sizeof(T));
    }

    bool operator==(const BufferAllocator&) const { return true; }
    bool operator!=(const BufferAllocator&) const { return false; }

    bool clears;
};

/// It behaves as any other vector, for a type whose default value is all zero bytes.
template <typename T>
using Buffer = std::vector<T, BufferAllocator<T>>;

/// One whose values must be written before they are read.
template <typename T>
Buffer<T> uninitialised(size_t count)
{
    return {Buffer<T>(count, BufferAllocator<T>(false)), BufferAllocator<T>()};
}

} // namespace gr::rateless::phy
