// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/elastic_buffer.h"

#include <gnuradio/sync_block.h>

#include <algorithm>
#include <utility>

namespace gr::rateless {
namespace {

class inlet final : public sync_block
{
public:
    explicit inlet(std::shared_ptr<ElasticBuffer> buffer)
        : sync_block("elastic_inlet", io_signature::make(1, 1, sizeof(gr_complex)),
                     io_signature::make(0, 0, 0)),
          buffer_(std::move(buffer))
    {
    }

    bool start() override
    {
        buffer_->set_ended(false);
        return true;
    }

    bool stop() override
    {
        buffer_->set_ended(true);
        return true;
    }

    int work(int items, gr_vector_const_void_star& inputs, gr_vector_void_star&) override
    {
        buffer_->put(static_cast<const gr_complex*>(inputs[0]), items);
        return items;
    }

private:
    std::shared_ptr<ElasticBuffer> buffer_;
};

class outlet final : public sync_block
{
public:
    explicit outlet(std::shared_ptr<ElasticBuffer> buffer)
        : sync_block("elastic_outlet", io_signature::make(0, 0, 0),
                     io_signature::make(1, 1, sizeof(gr_complex))),
          buffer_(std::move(buffer))
    {
        set_blkd_input_timer_value(1); // It waits for samples itself.
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& outputs) override
    {
        if (buffer_->fill() > 0.25)
            add_item_tag(0, nitems_written(0), backlog_key(), pmt::PMT_T);
        return buffer_->take(static_cast<gr_complex*>(outputs[0]), room);
    }

private:
    std::shared_ptr<ElasticBuffer> buffer_;
};

} // namespace

const pmt::pmt_t& backlog_key()
{
    static const pmt::pmt_t key = pmt::intern("rateless_backlog");
    return key;
}

block_sptr ElasticBuffer::make_inlet()
{
    return gnuradio::make_block_sptr<inlet>(shared_from_this());
}

block_sptr ElasticBuffer::make_outlet()
{
    return gnuradio::make_block_sptr<outlet>(shared_from_this());
}

void ElasticBuffer::put(const gr_complex* samples, size_t count)
{
    const std::lock_guard lock(mutex_);
    dropping_ = size_ > (dropping_ ? capacity_ / 2 : capacity_);
    if (dropping_) {
        dropped_ += count;
        return;
    }
    size_ += count;
    while (count > 0) {
        if (pieces_.empty() || pieces_.back().size() == piece_size) {
            pieces_.push_back(std::exchange(spare_, {}));
            pieces_.back().reserve(piece_size);
        }
        const size_t part = std::min(count, piece_size - pieces_.back().size());
        pieces_.back().append(samples, part);
        samples += part;
        count -= part;
    }
    changed_.notify_one();
}

int ElasticBuffer::take(gr_complex* samples, size_t room)
{
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::milliseconds(50), [this] { return size_ || ended_; });
    if (!size_ && ended_)
        return block::WORK_DONE;
    size_t given = 0;
    while (given < room && !pieces_.empty()) {
        const size_t count = std::min(room - given, pieces_.front().size() - position_);
        phy::copy_values(&pieces_.front()[position_], count, samples + given);
        given += count;
        if ((position_ += count) == pieces_.front().size()) {
            spare_ = std::move(pieces_.front());
            spare_.clear();
            pieces_.pop_front();
            position_ = 0;
        }
    }
    size_ -= given;
    return static_cast<int>(given);
}

void ElasticBuffer::set_ended(bool ended)
{
    const std::lock_guard lock(mutex_);
    ended_ = ended;
    changed_.notify_one();
}

} // namespace gr::rateless
