// SPDX-License-Identifier: GPL-3.0-or-later
//
// Operations on the LLRs of whole packets.
#pragma once

#include "fec/raptor/raptor_code.h"

namespace gr::rateless::fec {

bool has_nan(const float* llrs, size_t packets);

/// The information that a packet's LLRs hold, in bits: the sum of 1 - H(P(0)).
///
/// For true LLRs its mean is the mutual information of the channel, and no knowledge of the sent
/// bits is needed.
float information_in(const float* packet);

/// Turns a packet's LLRs into those of fixed_point.h, and negates the `chosen` ones.
void quantise(const float* packet, const std::bitset<packet_bits>& chosen, int16_t* result);

struct ByteScale {
    float step;
    double information; ///< in bits
};

/// Rounds any number of LLRs to whole steps, which are as fine as signed bytes allow.
ByteScale to_bytes(const float* llrs, size_t count, int8_t* levels);

/// Turns a packet's LLRs, in place, into differences P(0) - P(1).
void llrs_to_differences(float* packet);

} // namespace gr::rateless::fec
