// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/turbo/turbo_decoder.h"

#include "fec/crc.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::rateless::fec {
namespace {

constexpr float steps_per_llr = 16;

/// How far to believe the extrinsic values of a frame, given their mean size as LLRs.
///
/// In a frame that fails, the two decoders have fed on each other's guesses, and max-log makes
/// weak values out of none. This line was fitted to the weights that leave the most information
/// in failed frames of 1024 bits, at rates from 1/3 to 0.9.
float extrinsic_weight(float mean_size)
{
    return std::clamp(0.43f * (mean_size - 0.3f), 0.02f, 0.75f);
}

int16_t quantised(float llr)
{
    constexpr float limit = max_channel_llr;
    const float scaled = std::min(limit, std::max(-limit, llr * steps_per_llr));
    return static_cast<int16_t>(static_cast<int>(scaled + limit + 0.5f) - max_channel_llr);
}

} // namespace

TurboDecoder::TurboDecoder(const TurboCode& code, std::vector<uint32_t> sent)
    : code_(code), sent_(std::move(sent)), in_order_(code.k()),
      received_(FrameLanes::count * sent_.size()), codeword_(code.length()),
      scratch_(rsc::states * code.k()), decisions_(code.k() / 8)
{
    if (std::any_of(sent_.begin(), sent_.end(), [&](uint32_t bit) { return bit >= code.length(); }))
        throw std::invalid_argument("the puncturing names a bit that the codeword lacks");
    std::iota(in_order_.begin(), in_order_.end(), 0);
    for (auto* pair : {&systematic_, &parity_, &extrinsic_})
        pair->fill(std::vector<FrameLanes>(code.k() + rsc::tail_steps));
}

void TurboDecoder::decode(const float* llrs, size_t frames, unsigned iterations, bool stop_on_crc,
                          Output output)
{
    const size_t k = code_.k();
    for (size_t first = 0; first < frames; first += FrameLanes::count) {
        std::vector<size_t> open(std::min(FrameLanes::count, frames - first));
        std::iota(open.begin(), open.end(), 0);
        load(llrs + first * sent_.size(), open.size());

        for (unsigned iteration = 1; !open.empty(); ++iteration) {
            iterate();
            const bool last = iteration >= iterations;
            if (!last && !stop_on_crc)
                continue;
            decide();
            const auto finished = [&](size_t lane) {
                const size_t frame = first + lane;
                output.passed[frame] = read_bytes(lane, output.bytes + frame * k / 8);
                if (!last && !output.passed[frame])
                    return false;
                read_llrs(lane, output.llrs + frame * k);
                return true;
            };
            open.erase(std::remove_if(open.begin(), open.end(), finished), open.end());
        }
    }
}

void TurboDecoder::load(const float* llrs, size_t frames)
{
    const size_t length = sent_.size();
    std::transform(llrs, llrs + frames * length, received_.begin(),
                   [](float llr) { return quantised(llr); });
    for (size_t i = 0; i < length; ++i) {
        FrameLanes& bit = codeword_[sent_[i]];
        for (size_t lane = 0; lane < FrameLanes::count; ++lane)
            bit.lane[lane] = received_[lane * length + i];
    }

    const size_t k = code_.k();
    const FrameLanes* tail = &codeword_[3 * k];
    for (const bool second : {false, true}) {
        for (size_t i = 0; i < k; ++i) {
            systematic_[second][i] = codeword_[3 * (second ? code_.interleaver()[i] : i)];
            parity_[second][i] = codeword_[3 * i + 1 + second];
        }
        for (size_t i = k; i < k + rsc::tail_steps; ++i) {
            systematic_[second][i] = *tail++;
            parity_[second][i] = *tail++;
        }
    }
    std::fill(extrinsic_[1].begin(), extrinsic_[1].end(), FrameLanes{});
}

void TurboDecoder::iterate()
{
    for (const bool second : {false, true})
        max_log_map({systematic_[second].data(), parity_[second].data(), extrinsic_[!second].data(),
                     second ? code_.interleaver().data() : in_order_.data()},
                    code_.k(), scratch_.data(), extrinsic_[second].data());
}

void TurboDecoder::decide()
{
    for (size_t byte = 0; byte < decisions_.size(); ++byte) {
        FrameLanes bits{};
        for (size_t i = 8 * byte; i < 8 * byte + 8; ++i) {
            for (size_t lane = 0; lane < FrameLanes::count; ++lane) {
                // The last decoder's own output is its extrinsic value before the scaling by 3/4.
                const auto llr = static_cast<int16_t>(
                    3 * (systematic_[0][i].lane[lane] + extrinsic_[0][i].lane[lane]) +
                    4 * extrinsic_[1][i].lane[lane]);
                bits.lane[lane] = static_cast<int16_t>(2 * bits.lane[lane] + (llr > 0));
            }
        }
        decisions_[byte] = bits;
    }
}

bool TurboDecoder::read_bytes(size_t frame, uint8_t* bytes) const
{
    for (size_t i = 0; i < decisions_.size(); ++i)
        bytes[i] = static_cast<uint8_t>(decisions_[i].lane[frame]);
    return ends_in_its_crc(bytes, decisions_.size());
}

void TurboDecoder::read_llrs(size_t frame, float* llrs) const
{
    const size_t k = code_.k();
    int total = 0;
    for (size_t i = 0; i < k; ++i) {
        const int extrinsic = extrinsic_[0][i].lane[frame] + extrinsic_[1][i].lane[frame];
        total += std::abs(extrinsic);
        llrs[i] = static_cast<float>(extrinsic);
    }
    const float weight = extrinsic_weight(total / (steps_per_llr * k));
    for (size_t i = 0; i < k; ++i)
        llrs[i] = (systematic_[0][i].lane[frame] + weight * llrs[i]) * (1 / steps_per_llr);
}

} // namespace gr::rateless::fec
