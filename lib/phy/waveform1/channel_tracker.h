// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform1/burst_format.h"

namespace gr::rateless::phy::waveform1 {

/// A burst with the channel's frequency, phase and gain taken out.
struct TrackedBurst {
    Signal symbols;      ///< on the unit-energy constellation; 0 where nothing is known
    Buffer<float> noise; ///< the variance on each slot's symbols; infinite if they are lost
    Buffer<float> gains; ///< the magnitude that each slot was divided by
    size_t live_slots;   ///< up to the last slot in which the pilots were clearly there
    double frequency;    ///< what was taken out, in cycles per symbol
    double snr;          ///< mean signal over mean noise in the live slots
};

/// Follows the channel through a burst, from the symbols that are known.
///
/// The noise level is measured against predictions from other slots, so it includes the tracking
/// error and the LLRs stay honest. Slots that are far too loud or too quiet, that hold NaNs, or
/// whose pilots are missing get a higher variance: they are weighted down, not believed.
///
/// `received` has whole slots. `known` has the symbols that were sent, or 0 where unknown.
TrackedBurst track_channel(Signal received, const Signal& known);

} // namespace gr::rateless::phy::waveform1
