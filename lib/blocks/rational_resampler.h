// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/rateless/api.h>

namespace gr::rateless {

/// A block that gives `up` complex samples for every `down`, and passes no tags on.
///
/// Its output is what `up` - 1 zeros after each input, a causal filter with these taps, and keeping
/// every `down`-th sample would give. GNU Radio's own takes several times as long.
RATELESS_API block_sptr make_rational_resampler(size_t up, size_t down,
                                                const std::vector<float>& taps);

} // namespace gr::rateless
