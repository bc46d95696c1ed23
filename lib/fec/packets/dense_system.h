// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/packets/packet_code.h"
#include "fec/packets/sum_list.h"

#include <optional>

namespace gr::rateless::fec {

/// The small system that inactivation leaves: binary equations, and the dense checks.
///
/// Gauss-Jordan elimination takes the binary equations one at a time, 64 coefficients to a word.
/// Each that is independent gives one unknown, its pivot, in terms of those that are still free.
/// Only the last few free ones need the dense checks, and so multiplication in GF(256).
class DenseSystem
{
public:
    using DenseFactors = PacketCode::DenseFactors;

    /// The work to be done on payloads. It knows nothing of their size.
    struct Solution {
        struct Term {
            uint32_t row;
            DenseFactors factors;
        };

        /// Takes the right-hand sides from the table and from `dense_sides`, and writes the
        /// unknowns into the table.
        void run(PacketTable& table, PacketTable dense_sides) const;

        SumList set_pivots;       ///< as if the free unknowns were zeros
        std::vector<Term> pivots; ///< with their factors in the dense checks
        std::vector<Term> free;   ///< with the factors by which the dense sides give them
        SumList correct_pivots;
    };

    /// There is an unknown for each of `factors`.
    explicit DenseSystem(std::vector<DenseFactors> factors);

    size_t words() const { return words_; } ///< in an equation's coefficients
    size_t rank() const { return pivots_.size(); }
    size_t free_unknowns() const { return factors_.size() - rank(); }

    /// Keeps a binary equation if it is independent of those so far, and returns whether it is.
    bool add(const std::vector<Word>& coefficients);

    /// If the unknowns are determined. In the table, unknown i is row `unknown_rows[i]`, and the
    /// kept equations' right-hand sides follow each other from `first_side` on.
    std::optional<Solution> solution(const std::vector<uint32_t>& unknown_rows,
                                     uint32_t first_side) const;

private:
    const Word* row(size_t n) const { return &rows_[2 * words_ * n]; }

    std::vector<DenseFactors> factors_;
    size_t words_;
    /// Each row has its coefficients, and then a bit for each kept equation that it is a sum of.
    std::vector<Word> rows_;
    std::vector<uint32_t> pivots_; ///< of the rows
};

} // namespace gr::rateless::fec
