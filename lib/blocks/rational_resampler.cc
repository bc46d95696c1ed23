// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/rational_resampler.h"

#include "phy/dsp/rational_resampler.h"

namespace gr::rateless {
namespace {

class rational_resampler final : public block
{
public:
    rational_resampler(size_t up, size_t down, const std::vector<float>& taps)
        : block("rational_resampler", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
          up_(up), down_(down), reach_(taps.size() / (2 * up) + 1),
          filter_(up, down, reach_, [&](double time) {
              const auto tap = static_cast<size_t>(std::llround((time + reach_) * up)) - 1;
              return tap < taps.size() ? taps[tap] : 0;
          })
    {
        set_history(static_cast<unsigned>(2 * reach_ + 1));
        set_relative_rate(up, down);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = static_cast<int>(history());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t fresh = available[0] - 2 * reach_, end = fresh * up_;
        const size_t count = std::min<size_t>(room, (end + down_ - 1 - next_) / down_);
        filter_.run(static_cast<const gr_complex*>(inputs[0]), available[0],
                    static_cast<ptrdiff_t>(reach_ * up_ + next_ + 1), count,
                    static_cast<gr_complex*>(outputs[0]));
        next_ += count * down_;
        const size_t used = std::min(next_ / up_, fresh);
        next_ -= used * up_;
        consume_each(static_cast<int>(used));
        return static_cast<int>(count);
    }

private:
    size_t up_, down_;
    size_t reach_; ///< in inputs; the first tap lies just inside it
    phy::RationalResampler filter_;
    size_t next_ = 0; ///< from the first fresh input to the next output, at `up` times its rate
};

} // namespace

block_sptr make_rational_resampler(size_t up, size_t down, const std::vector<float>& taps)
{
    if (up == 0 || down == 0 || taps.empty())
        throw std::invalid_argument("a resampler needs some taps, and two factors over 0");
    return gnuradio::make_block_sptr<rational_resampler>(up, down, taps);
}

} // namespace gr::rateless
