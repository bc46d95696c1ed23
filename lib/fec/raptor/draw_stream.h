// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/random.h"

#include <array>
#include <bitset>

namespace gr::rateless::fec {

/// A generator's outputs in turn. It works out many at a time, which is several times as fast.
class DrawStream
{
public:
    static constexpr unsigned batch = 64;

    using Numbers = std::bitset<128>;

    explicit DrawStream(Random random) : random_(random) { generate(0); }

    /// The next output, as `Random::below` scales it.
    uint32_t below(uint32_t bound)
    {
        if (used_ == batch)
            generate(first_ + batch);
        return static_cast<uint32_t>(uint64_t{outputs_[used_++]} * bound >> 32);
    }

    /// Passes over up to so many tries, and returns how many. It stops before one that draws a
    /// `wanted` number.
    ///
    /// A try draws two numbers below `bound`, each again for as long as it is `rejected`, and then
    /// one of any other kind.
    unsigned skip_tries(unsigned tries, uint32_t bound, Numbers rejected, Numbers wanted);

private:
    void generate(uint64_t first);

    Random random_;
    std::array<uint32_t, batch> outputs_; ///< their high halves
    uint64_t first_ = 0;                  ///< the place of the first in the stream
    unsigned used_ = 0;
};

} // namespace gr::rateless::fec
