// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/dsp/signal.h"

#include <gnuradio/block.h>
#include <gnuradio/rateless/api.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>

namespace gr::rateless {

const pmt::pmt_t& backlog_key();

/// A buffer between a source that cannot wait and a receiver that may fall behind.
///
/// A radio that overflows loses a little of every burst. This loses long runs instead: once full,
/// it takes nothing until it is half empty, so what it keeps has whole bursts in it.
/// From a quarter full, its outlet adds `backlog` tags, so that a receiver can hurry.
class RATELESS_API ElasticBuffer : public std::enable_shared_from_this<ElasticBuffer>
{
public:
    explicit ElasticBuffer(size_t capacity) : capacity_(capacity) {}

    /// A sink that fills the buffer, and a source that empties it and ends after the sink.
    block_sptr make_inlet();
    block_sptr make_outlet();

    void put(const gr_complex* samples, size_t count);

    /// Waits briefly for samples. Returns how many it gave, or WORK_DONE at the end.
    int take(gr_complex* samples, size_t room);

    void set_ended(bool ended);

    uint64_t dropped_samples() const { return dropped_; }

    /// The share of its capacity that is taken.
    double fill() const { return static_cast<double>(size_) / static_cast<double>(capacity_); }

private:
    static constexpr size_t piece_size = 1 << 17;

    size_t capacity_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<phy::Signal> pieces_;
    phy::Signal spare_;   ///< While the receiver keeps up, one piece serves again and again.
    size_t position_ = 0; ///< in the first piece
    std::atomic<size_t> size_ = 0;
    bool dropping_ = false;
    bool ended_ = false;
    std::atomic<uint64_t> dropped_ = 0;
};

} // namespace gr::rateless
