// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel.h"

#include "channel/gaussian_noise.h"
#include "gateway.h"

#include <gnuradio/block.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <atomic>
#include <utility>

namespace py = pybind11;
using namespace py::literals;
using gr::rateless::channel::GaussianNoise;

namespace {

using Samples = py::array_t<gr_complex, py::array::c_style | py::array::forcecast>;

/// Adds noise by itself, and calls Python only if there are other faults. A block that waits for
/// the GIL with every buffer leaves the blocks behind it idle.
class ChannelBlock final : public gr::block
{
public:
    /// `impair` takes samples, the places of the bursts that start in them, and how many samples
    /// have passed without it since its last call. It returns any number of samples.
    ChannelBlock(std::shared_ptr<GaussianNoise> noise, py::function impair)
        : gr::block("simulated_channel", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          noise_(std::move(noise)), impair_(std::move(impair))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    ~ChannelBlock() override
    {
        const py::gil_scoped_acquire locked;
        impair_ = {};
    }

    /// With no RMS, everything is left to `impair`.
    void set_only_noise(std::optional<float> rms) { rms_ = rms.value_or(-1); }

    bool start() override { return hold_thread_state(true); }
    bool stop() override { return hold_thread_state(false); }

    void forecast(int, gr_vector_int& required) override { required[0] = sent_ == pending_.size(); }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        auto* const output = static_cast<gr_complex*>(outputs[0]);
        if (sent_ == pending_.size()) {
            const auto* const samples = static_cast<const gr_complex*>(inputs[0]);
            const int count = std::min(room, available[0]);
            if (const float rms = rms_; rms >= 0) {
                noise_->add(samples, count, rms, output);
                passed_ += count;
                consume_each(count);
                return count;
            }
            impair(samples, count);
            consume_each(count);
        }
        const size_t count = std::min<size_t>(room, pending_.size() - sent_);
        std::copy_n(pending_.data() + sent_, count, output);
        sent_ += count;
        return static_cast<int>(count);
    }

private:
    static bool hold_thread_state(bool keep)
    {
        const py::gil_scoped_acquire locked;
        keep_thread_state(keep);
        return true;
    }

    void impair(const gr_complex* samples, int count)
    {
        std::vector<gr::tag_t> tags;
        get_tags_in_window(tags, 0, 0, count, pmt::intern("tx_sob"));
        std::vector<uint64_t> starts;
        for (const gr::tag_t& tag : tags)
            starts.push_back(tag.offset - nitems_read(0));
        std::sort(starts.begin(), starts.end());

        const py::gil_scoped_acquire locked;
        const Samples result = impair_(Samples(count, samples), starts, std::exchange(passed_, 0));
        pending_.assign(result.data(), result.data() + result.size());
        sent_ = 0;
    }

    std::shared_ptr<GaussianNoise> noise_;
    py::function impair_;
    std::atomic<float> rms_ = -1;
    uint64_t passed_ = 0;
    std::vector<gr_complex> pending_;
    size_t sent_ = 0; ///< of those
};

} // namespace

void bind_channel(py::module_& module)
{
    py::class_<GaussianNoise, std::shared_ptr<GaussianNoise>>(module, "GaussianNoise")
        .def(py::init<uint64_t>(), "seed"_a)
        .def("added_to", [](GaussianNoise& self, const Samples& samples, float rms) {
            Samples sums(samples.size());
            self.add(samples.data(), samples.size(), rms, sums.mutable_data());
            return sums;
        });

    py::class_<ChannelBlock, gr::block, gr::basic_block, std::shared_ptr<ChannelBlock>>(
        module, "ChannelBlock")
        .def(py::init<std::shared_ptr<GaussianNoise>, py::function>())
        .def("_set_only_noise", &ChannelBlock::set_only_noise);
}
