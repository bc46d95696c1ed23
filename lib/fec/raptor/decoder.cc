// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/decoder.h"

#include <cmath>
#include <limits>
#include <stdexcept>

namespace gr::rateless::fec {
namespace {

/// Each time the information grows by this factor without success, the messages are forgotten,
/// in case wrong LLRs have led them somewhere that they cannot leave.
constexpr double restart_growth = 1.5;

constexpr unsigned patience = 4;

/// With less information in a coded bit, too many messages are too weak for 8 bits.
constexpr double least_information_for_8_bits = 0.12;

/// Beliefs go back to the demapper after this many iterations, which together cost about three
/// times as much, unless the certainty has hardly grown.
constexpr unsigned demapping_interval = 6;
constexpr float least_news = 0.01f;

/// A check that knows its parity with less certainty than this tells the demapper nothing.
constexpr double useful_prior = 0.1;

/// A precode check tells a bit about certainty^(degree - 1) as much as a sure check would.
/// Below this even a decoder that is not selective leaves it out.
constexpr double useful_check = 1e-4;

/// Every wrong word shown to the CRC has a chance of 2^-32 to pass, so few are shown. This many
/// checks may fail, as the last parity bits are weakly protected and need not be right.
constexpr unsigned max_unsatisfied_checks = 8;

/// After so many, only a word that ends an attempt and fails no check is shown.
constexpr unsigned max_candidates = 256;

/// Ordered statistics are for blocks shorter than this, and offer so many words at a time.
constexpr uint32_t max_searched_bits = 2048;
constexpr unsigned searched_words = 8;

/// They have a chance if the input bits in doubt, times the entropy of a coded bit, are fewer.
constexpr double max_searched_doubt = 50;

/// The beliefs of so short a block often wander for a while before they grow again. And by luck its
/// LLRs may hold more than they claim, by about this many times the root of its length.
constexpr unsigned short_block_patience = 32;
constexpr double short_block_luck = 2;

/// Below this certainty, hard decisions are only tried at the end of an attempt.
constexpr float nearly_decoded = 0.95f;

/// Estimates, from one bit of each node, the mean LLR in favour of what was sent.
double mean_llr(const JointGraph& graph, unsigned lifting)
{
    double sum = 0;
    for (uint32_t bit = 0; bit < graph.input_bits(); bit += lifting) {
        const float llr = graph.llr(bit);
        sum += llr * std::tanh(llr / 2);
    }
    return sum * lifting / static_cast<double>(graph.input_bits());
}

/// From 4 at the least effort to 1/4 at the most.
double haste(double effort)
{
    return std::pow(4, 1 - 2 * effort);
}

Arithmetic arithmetic_of(const Decoding& decoding)
{
    if (decoding.exact)
        return Arithmetic::exact;
    return decoding.effort.value_or(1) < 0.9 ? Arithmetic::eight_bit : Arithmetic::sixteen_bit;
}

} // namespace

Decoding Decoding::for_link(double effort)
{
    if (!(effort >= 0 && effort <= 1))
        throw std::invalid_argument("the effort must be from 0 to 1");
    return {false, true, 500, 0.005 * haste(effort), std::nullopt, effort, false};
}

double Decoding::first_attempt() const
{
    // Iterations cost most, and help least, where there is barely enough.
    if (!effort)
        return 1.025;
    const double usual = 0.043, extreme = *effort < 0.5 ? 0.11 : 0.006;
    return 1 + usual * std::pow(extreme / usual, std::abs(2 * *effort - 1));
}

Decoder::Decoder(std::shared_ptr<const RaptorCode> code, const Decoding& decoding)
    : code_(code), decoding_(decoding), arithmetic_(arithmetic_of(decoding)),
      graph_(code, arithmetic_), block_bits_(code->source_bits() + crc_bits),
      searches_(decoding.effort && !decoding.tandem && code->source_bits() < max_searched_bits &&
                graph_.arithmetic() == Arithmetic::sixteen_bit),
      next_attempt_(decoding.first_attempt() * block_bits_ -
                    (searches_ ? short_block_luck * std::sqrt(block_bits_) : 0)),
      next_restart_(restart_growth * block_bits_)
{
}

const std::optional<Bytes>& Decoder::push(uint32_t first, const float* llrs, size_t packets,
                                          std::optional<Modulation> modulation)
{
    if (data_)
        return data_;
    graph_.add_packets(first, llrs, packets, modulation);
    const double information = graph_.information();
    if (information < next_attempt_)
        return data_;

    if (!decoding_.incremental || information >= next_restart_) {
        if (decoding_.incremental && graph_.input_bits() > 0)
            leave_8_bits();
        shed_messages();
        next_restart_ = restart_growth * information;
    }
    if (decoding_.tandem)
        attempt_in_tandem();
    else
        attempt_jointly();
    search();
    // The further a block overruns, the less each attempt is likely to be the one.
    next_attempt_ =
        information + std::max(decoding_.step * block_bits_, 0.02 * (information - block_bits_));
    return data_;
}

const std::optional<Bytes>& Decoder::finish()
{
    constexpr unsigned iterations = 2000, long_patience = 40;
    constexpr float least_progress = 0.005f;
    if (graph_.information() < block_bits_)
        return data_;
    // A block that was only waiting for more seldom needs the slow way.
    if (!data_ && graph_.arithmetic() == Arithmetic::eight_bit)
        attempt_jointly();
    if (!data_) {
        leave_8_bits();
        iterate(Progress(certainty_, iterations, long_patience, least_progress),
                [](Layer) { return true; });
        search();
    }
    return data_;
}

std::vector<float> Decoder::beliefs() const
{
    if (graph_.packets() == 0)
        return std::vector<float>(code_->source_bits());
    const bool current = iterated_bits_ == graph_.coded_bits();
    if (current && (data_ || !decoding_.tandem))
        return source_llrs();

    Decoder copy = *this;
    copy.data_.reset();
    if (!decoding_.incremental && !current)
        copy.shed_messages();
    if (!decoding_.tandem)
        copy.attempt_jointly();
    else if (!current)
        copy.iterate_lt_code();
    if (decoding_.tandem)
        copy.iterate_precode();
    if (data_)
        copy.data_ = data_;
    return copy.source_llrs();
}

std::vector<float> Decoder::source_llrs() const
{
    std::vector<float> llrs(code_->source_bits());
    for (uint32_t bit = 0; bit < llrs.size(); ++bit) {
        llrs[bit] = graph_.llr(bit);
        if (data_) // The CRC settles even a bit that the messages leave open.
            llrs[bit] = std::max(std::abs(llrs[bit]), std::numeric_limits<float>::min()) *
                        ((*data_)[bit / 8] >> (7 - bit % 8) & 1 ? 1 : -1);
    }
    return llrs;
}

void Decoder::shed_messages()
{
    graph_.restart(arithmetic_);
    iterated_bits_ = 0;
    certainty_ = demapped_certainty_ = 0;
}

void Decoder::leave_8_bits()
{
    if (graph_.arithmetic() == Arithmetic::eight_bit) {
        arithmetic_ = Arithmetic::sixteen_bit;
        shed_messages();
    }
}

void Decoder::attempt_jointly()
{
    const double per_bit = graph_.information() / static_cast<double>(graph_.coded_bits());
    if (per_bit < least_information_for_8_bits)
        leave_8_bits();
    schedule_.begin(per_bit);
    iterate(usual_progress(), [&](Layer layer) {
        if (decoding_.effort)
            return schedule_.is_due(layer, certainty_);
        return !layer.precode || std::pow(certainty_, layer.degree) > useful_check;
    });
}

void Decoder::attempt_in_tandem()
{
    iterate_lt_code();
    JointGraph before = graph_;
    const float certainty_before = certainty_;
    iterate_precode();
    if (data_)
        return;
    // The next attempt resumes the LT code from before the precode.
    graph_.rewind(std::move(before));
    certainty_ = certainty_before;
}

void Decoder::iterate_lt_code()
{
    const std::optional<double> mean = decoding_.switching_mean;
    iterate(
        usual_progress(), [](Layer layer) { return !layer.precode; },
        [&] { return mean && mean_llr(graph_, code_->lifting()) >= *mean; });
}

void Decoder::iterate_precode()
{
    iterate(usual_progress(), [](Layer layer) { return layer.precode; });
}

Progress Decoder::usual_progress() const
{
    const auto min_progress =
        0.025f * static_cast<float>(std::sqrt(haste(decoding_.effort.value_or(0.5))));
    return {certainty_, decoding_.iterations, searches_ ? short_block_patience : patience,
            min_progress};
}

void Decoder::iterate(Progress progress, const std::function<bool(Layer)>& wanted,
                      const std::function<bool()>& enough)
{
    iterated_bits_ = graph_.coded_bits();
    for (bool last = false; !data_ && !last;) {
        demap_if_due();
        graph_.iterate(wanted);
        progress.record(certainty_ = graph_.certainty());
        last = !progress.continues() || (enough && enough());
        if (last || certainty_ > nearly_decoded)
            examine(last);
    }
}

void Decoder::demap_if_due()
{
    if (!graph_.demaps() || ++stale_iterations_ < demapping_interval ||
        certainty_ < demapped_certainty_ + least_news)
        return;
    stale_iterations_ = 0;
    const double degree = std::log(useful_prior) / std::log(std::min(certainty_, 0.99f));
    graph_.demap_again(static_cast<uint32_t>(degree));
    demapped_certainty_ = certainty_;
    schedule_.channel_changed();
}

void Decoder::examine(bool last)
{
    const bool plenty = candidates_ < max_candidates;
    const std::vector<Word> nodes = graph_.decisions();
    if ((plenty || last) &&
        code_->precode().is_satisfied(nodes, plenty ? max_unsatisfied_checks : 0))
        try_word(nodes);
}

void Decoder::search()
{
    if (data_ || !searches_ || candidates_ >= max_candidates)
        return;
    const double entropy = 1 - graph_.information() / static_cast<double>(graph_.coded_bits());
    if ((1 - certainty_) * block_bits_ * entropy > max_searched_doubt)
        return;
    for (const auto& nodes : likeliest_words(graph_.unlifted(), code_->lifting(), searched_words))
        try_word(nodes);
}

void Decoder::try_word(const std::vector<Word>& nodes)
{
    if (data_ || nodes == last_candidate_)
        return;
    ++candidates_;
    last_candidate_ = nodes;
    data_ = code_->checked_data(nodes);
}

} // namespace gr::rateless::fec
