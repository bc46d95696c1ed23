// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/dsp/buffer.h"

#include <hwy/base.h>

#include <algorithm>
#include <cstdint>
#include <new>

namespace gr::rateless::phy {
namespace {

// A sanitizer must see the true size and lifetime of every block.
constexpr size_t least_kept = HWY_IS_ASAN ? SIZE_MAX : 1 << 10, most_kept = 1 << 24;
constexpr std::align_val_t cache_line{64};

/// A static buffer is freed later than its thread's pool.
thread_local bool pool_destroyed = false;

class Pool
{
public:
    Pool() { blocks_.reserve(max_blocks); }

    ~Pool()
    {
        while (!blocks_.empty())
            free_oldest();
        pool_destroyed = true;
    }

    /// The latest block is the likeliest to be in a cache.
    void* take(size_t bytes)
    {
        const auto found = std::find_if(blocks_.rbegin(), blocks_.rend(),
                                        [&](Block block) { return block.bytes == bytes; });
        if (found == blocks_.rend())
            return ::operator new(bytes, cache_line);
        void* const start = found->start;
        blocks_.erase(found.base() - 1);
        total_ -= bytes;
        return start;
    }

    void keep(void* start, size_t bytes)
    {
        blocks_.push_back({start, bytes});
        total_ += bytes;
        while (total_ > most_kept || blocks_.size() == max_blocks)
            free_oldest();
    }

private:
    static constexpr size_t max_blocks = 128;

    struct Block {
        void* start;
        size_t bytes;
    };

    void free_oldest()
    {
        ::operator delete(blocks_.front().start, cache_line);
        total_ -= blocks_.front().bytes;
        blocks_.erase(blocks_.begin());
    }

    std::vector<Block> blocks_;
    size_t total_ = 0;
};

thread_local Pool pool;

/// Up to a power of two, if a pool could keep that.
size_t rounded(size_t bytes)
{
    size_t power = least_kept;
    while (power < std::min(bytes, most_kept))
        power *= 2;
    return std::max(power, bytes);
}

} // namespace

void* take_block(size_t bytes)
{
    if (bytes < least_kept)
        return ::operator new(bytes);
    return pool_destroyed ? ::operator new(rounded(bytes), cache_line) : pool.take(rounded(bytes));
}

void return_block(void* block, size_t bytes) noexcept
{
    if (bytes < least_kept)
        ::operator delete(block);
    else if (pool_destroyed || bytes > most_kept)
        ::operator delete(block, cache_line);
    else
        pool.keep(block, rounded(bytes));
}

} // namespace gr::rateless::phy
