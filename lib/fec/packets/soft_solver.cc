// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/soft_solver.h"

#include "fec/packets/peeling.h"
#include "fec/packets/sum_list.h"
#include "fec/raptor/progress.h"

#include <bitset>

namespace gr::rateless::fec {
namespace {

constexpr unsigned patience = 6;
constexpr unsigned max_iterations = 300;
constexpr float min_progress = 0.025f;

/// The last parity nodes are weakly protected, and need not be right.
constexpr size_t max_unsatisfied_checks = 4;

// Evidence that goes round a loop of sure equations is counted again on every turn. So now and
// then a lane becomes sure of a few wrong nodes, and its certainty stands still although it may yet
// recover. A stripe that stalls this near its end gets more iterations, with all equations doubted
// a little, which weakens those loops.
constexpr float nearly_solved = 0.99f;
constexpr unsigned recovery_iterations = 40;
constexpr float recovery_confidence = 0.992f; ///< an LLR of 5.5

Word word_at(const uint8_t* bytes, size_t count)
{
    Word word = 0;
    for (size_t i = 0; i < count; ++i)
        word |= Word{bytes[i]} << (8 * i);
    return word;
}

} // namespace

SoftSolver::SoftSolver(const PacketCode& code, const std::vector<Equation>& sure,
                       const std::vector<SoftEquation>& soft)
    : code_(code), open_(code.nodes(), true), remaining_(soft)
{
    const Peeling peeling = peel(sure, code.nodes(), 0);
    SumList sums;
    for (const auto [equation, node] : peeling.steps) {
        sums.append(node, sure[equation]);
        open_[node] = false;
    }
    for (const uint32_t equation : peeling.unused)
        remaining_.push_back({sure[equation], max_difference, nullptr});

    constexpr float unknown[max_lifting] = {};
    for (uint32_t r = 0; r < remaining_.size(); ++r) {
        const Equation& equation = remaining_[r].equation;
        sums.append(code.nodes() + r, equation);
        Row open_edges;
        std::copy_if(equation.begin(), equation.end(), std::back_inserter(open_edges),
                     [&](Edge edge) { return open_[edge.node]; });
        checks_.append(open_edges, unknown, max_lifting);
    }
    peeled_ = PacketTable(code.nodes() + remaining_.size(), code.payload_bytes());
    sums.run(peeled_);
}

bool SoftSolver::solve(size_t stripe, PacketTable& nodes)
{
    const size_t offset = stripe * stripe_bytes;
    const size_t bytes = std::min(stripe_bytes, code_.payload_bytes() - offset);
    load_channel(stripe, bytes);
    checks_.forget_messages();
    Beliefs beliefs(code_.nodes(), max_lifting);
    const auto open_nodes = static_cast<float>(std::count(open_.begin(), open_.end(), true));

    std::vector<Word> words;
    size_t unsatisfied = 0;
    float certainty = 0;
    const auto converged = [&] { return unsatisfied == 0 && certainty > 0.9f; };
    const auto iterate = [&] {
        sweep(checks_, beliefs);
        edge_updates_ += checks_.messages.size();
        certainty = open_nodes > 0 ? decide(beliefs, words) * code_.nodes() / open_nodes : 1;
        words.resize(code_.nodes());
        for (uint32_t node = 0; node < code_.nodes(); ++node)
            words[node] ^= word_at(peeled_[node] + offset, bytes);

        unsatisfied = 0;
        for (const Row& row : code_.precode_rows())
            unsatisfied += std::bitset<max_lifting>(parity(row, words, max_lifting)).count();
    };

    Progress progress(0, max_iterations, patience, min_progress);
    while (progress.continues() && !converged()) {
        iterate();
        progress.record(certainty);
    }
    if (unsatisfied > max_unsatisfied_checks && certainty > nearly_solved) {
        float* const channel = checks_.channel.data();
        for (size_t i = 0; i < checks_.channel.size(); ++i)
            channel[i] = std::clamp(channel[i], -recovery_confidence, recovery_confidence);
        for (unsigned n = 0; n < recovery_iterations && !converged(); ++n)
            iterate();
    }

    for (uint32_t node = 0; node < code_.nodes(); ++node)
        for (size_t i = 0; i < bytes; ++i)
            nodes[node][offset + i] = static_cast<uint8_t>(words[node] >> (8 * i));
    return unsatisfied <= max_unsatisfied_checks && certainty > 0.9f;
}

void SoftSolver::load_channel(size_t stripe, size_t bytes)
{
    float* channel = checks_.channel.data();
    for (size_t r = 0; r < remaining_.size(); ++r) {
        const SoftEquation& equation = remaining_[r];
        const Word ones = word_at(peeled_[code_.nodes() + r] + stripe * stripe_bytes, bytes);
        for (size_t lane = 0; lane < max_lifting; ++lane) {
            // Lanes past the payload's end carry zeros. A byte's first bit is its highest.
            float confidence = lane < 8 * bytes ? equation.confidence : max_difference;
            if (equation.confidences && lane < 8 * bytes)
                confidence = equation.confidences[stripe * max_lifting + (lane ^ 7)];
            *channel++ = ones >> lane & 1 ? -confidence : confidence;
        }
    }
}

} // namespace gr::rateless::fec
