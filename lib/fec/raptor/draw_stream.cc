// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/draw_stream.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fec/raptor/draw_stream.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::rateless::fec::HWY_NAMESPACE {

// The compiler vectorises both kernels, for the targets that can multiply and shift 64 bits.

void generate_kernel(Random random, uint64_t first, uint32_t* outputs)
{
    for (size_t n = 0; n < DrawStream::batch; ++n)
        outputs[n] = static_cast<uint32_t>(random[first + n] >> 32);
}

/// Bit n tells whether output n, scaled to `bound`, is in the set with these two halves.
uint64_t match_kernel(const uint32_t* outputs, uint32_t bound, uint64_t low, uint64_t high)
{
    uint64_t matches = 0;
    for (uint64_t n = 0; n < DrawStream::batch; ++n) {
        const uint64_t number = uint64_t{outputs[n]} * bound >> 32;
        matches |= ((number < 64 ? low : high) >> number % 64 & 1) << n;
    }
    return matches;
}

} // namespace gr::rateless::fec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::rateless::fec {

HWY_EXPORT(generate_kernel);
HWY_EXPORT(match_kernel);

void DrawStream::generate(uint64_t first)
{
    HWY_DYNAMIC_DISPATCH(generate_kernel)(random_, first, outputs_.data());
    first_ = first;
    used_ = 0;
}

unsigned DrawStream::skip_tries(unsigned tries, uint32_t bound, Numbers rejected, Numbers wanted)
{
    constexpr unsigned draws_per_try = 3;
    const uint64_t low = ((rejected | wanted) << 64 >> 64).to_ullong();
    const uint64_t high = ((rejected | wanted) >> 64).to_ullong();
    // Where the last try ends, unless more draws are rejected.
    uint64_t end = first_ + used_ + tries * draws_per_try;
    uint64_t start = 0; // of the latest try with a match, which has so many after it:
    unsigned later_tries = tries;
    for (; first_ + used_ < end; generate(first_ + batch)) {
        const uint64_t unused = used_ < batch ? ~uint64_t{0} << used_ : 0;
        for (uint64_t matches =
                 unused & HWY_DYNAMIC_DISPATCH(match_kernel)(outputs_.data(), bound, low, high);
             matches; matches &= matches - 1) {
            const size_t n = hwy::Num0BitsBelowLS1Bit_Nonzero64(matches);
            if (first_ + n >= end)
                break;
            const auto later_draws = static_cast<unsigned>(end - first_ - n - 1);
            const bool is_number = later_draws % draws_per_try != 0;
            const unsigned later = later_draws / draws_per_try;
            start = later == later_tries ? start : end - (later + 1) * draws_per_try;
            later_tries = later;
            if (is_number & wanted[uint64_t{outputs_[n]} * bound >> 32]) {
                if (start < first_)
                    generate(start);
                used_ = static_cast<unsigned>(start - first_);
                return tries - 1 - later;
            }
            end += is_number;
        }
        if (end <= first_ + batch)
            break;
    }
    used_ = static_cast<unsigned>(end - first_);
    return tries;
}

} // namespace gr::rateless::fec
#endif
