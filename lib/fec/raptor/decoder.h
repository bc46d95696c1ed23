// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/raptor/joint_graph.h"
#include "fec/raptor/layer_schedule.h"
#include "fec/raptor/progress.h"

namespace gr::rateless::fec {

/// How to decode. raptorlab.Decoding explains the choices.
struct Decoding {
    bool tandem;         ///< the LT code alone, and then the precode alone
    bool incremental;    ///< whether an attempt resumes from the messages of the last
    unsigned iterations; ///< at most, in an attempt or in each half of a tandem one
    double step;         ///< the least information between attempts, over the block's size
    std::optional<double> switching_mean; ///< the mean LLR that ends the first half at once
    std::optional<double> effort;         ///< from 0 to 1, or none for plain belief propagation
    bool exact;

    /// The link's own. Throws unless the effort is in range.
    static Decoding for_link(double effort);

    /// The information that a long block's first attempt waits for, over the block's size.
    double first_attempt() const;
};

/// Decodes one source block: decides when to try, for how long, and when it has succeeded.
///
/// No attempt is made until the packets hold more information than the block. An attempt goes
/// on while the beliefs keep getting firmer, and the next resumes from its messages.
class Decoder
{
public:
    Decoder(std::shared_ptr<const RaptorCode> code, const Decoding& decoding);

    /// Adds consecutive packets. Returns the data once it has passed its CRC.
    ///
    /// Given the `modulation` that they came in, it demaps them again as its beliefs grow.
    const std::optional<Bytes>& push(uint32_t first, const float* llrs, size_t packets,
                                     std::optional<Modulation> modulation = std::nullopt);

    /// Makes a far more patient attempt, for when no more packets will come.
    const std::optional<Bytes>& finish();

    /// The LLR of each source bit, positive for 1, given all the packets so far.
    ///
    /// If no attempt has used them all, a copy of the decoder makes one, however few they are.
    std::vector<float> beliefs() const;

    /// Frees most of its memory. The next attempt then starts from the packets alone.
    void shed_messages();

    const JointGraph& graph() const { return graph_; }

    /// The words that have been shown to the CRC. A wrong one has a chance of 2^-32 to pass.
    unsigned candidates() const { return candidates_; }

private:
    /// Starts again in 16 bits, for good, if the messages have 8.
    void leave_8_bits();

    void attempt_jointly();
    void attempt_in_tandem();
    void iterate_lt_code();
    void iterate_precode();
    Progress usual_progress() const;
    std::vector<float> source_llrs() const;

    /// Iterates on the `wanted` layers until the data passes, progress ends, or `enough` says so.
    void iterate(Progress progress, const std::function<bool(Layer)>& wanted,
                 const std::function<bool()>& enough = {});

    /// Feeds the beliefs back to the demapper, if they have grown enough since the last time.
    void demap_if_due();

    /// Takes hard decisions, and keeps the data if they pass.
    void examine(bool last);

    /// Tries the words that ordered statistics find likeliest, where that has a chance.
    void search();

    void try_word(const std::vector<Word>& nodes);

    std::shared_ptr<const RaptorCode> code_;
    Decoding decoding_;
    Arithmetic arithmetic_; ///< to start again in
    JointGraph graph_;
    double block_bits_;
    bool searches_;
    double next_attempt_; ///< in bits of information, as is the next one
    double next_restart_;
    size_t iterated_bits_ = 0; ///< that the messages stem from
    float certainty_ = 0;
    float demapped_certainty_ = 0;
    unsigned stale_iterations_ = 0; ///< since the last demapping
    LayerSchedule schedule_;
    unsigned candidates_ = 0;
    std::vector<Word> last_candidate_;
    std::optional<Bytes> data_;
};

} // namespace gr::rateless::fec
