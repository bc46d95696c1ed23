// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ternary/decoder.h"

namespace gr::rateless::fec::ternary {

Decoder::Decoder(const Code& code, const float* likelihoods)
    : code_(code), beliefs_(code.nodes(), code.lifting()),
      z_nodes_{code.dz(), likelihoods, AlignedFloats(code.nz() * code.dz(), 1.0f)},
      best_word_(code.nodes(), 0)
{
    constexpr float difference_for[] = {max_difference, -max_difference};
    float differences[max_lifting];
    for (size_t row = 0; row < code.rows().size(); ++row) {
        for (unsigned lane = 0; lane < code.lifting(); ++lane)
            differences[lane] = difference_for[code.parities()[row] >> lane & 1];
        checks_.append(code.rows()[row], differences, code.lifting());
    }
}

bool Decoder::run(unsigned max_iterations)
{
    std::vector<Word> word;
    while (iterations_ < max_iterations && failed_checks_ > 0) {
        ++iterations_;
        sweep(z_nodes_, beliefs_);
        sweep(checks_, beliefs_);
        decide(beliefs_, word);
        if (const size_t failed = code_.failed_checks(word); failed < failed_checks_) {
            failed_checks_ = failed;
            best_word_.swap(word);
        }
    }
    return failed_checks_ == 0;
}

} // namespace gr::rateless::fec::ternary
