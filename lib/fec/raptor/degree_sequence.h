// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::rateless::fec {

/// Pairs of a degree and its weight: degrees rise, and weights add up to `total_weight`.
using DegreeDistribution = std::vector<std::pair<uint32_t, uint32_t>>;

constexpr uint32_t total_weight = 1 << 24;
constexpr uint32_t max_degree = 4096;

/// A distribution, and the first row that follows it.
struct DegreeStage {
    uint64_t first_row;
    DegreeDistribution distribution;
};

/// The degrees of the successive LT rows of one bit level.
///
/// A block has only a few thousand rows, so independent draws would stray far enough from the
/// distribution to cost efficiency. The golden-ratio sequence used instead follows it closely in
/// every window of rows.
class DegreeSequence
{
public:
    /// The first stage starts at row 0, and the last never ends. Degrees above `degree_cap` are
    /// lowered to it.
    DegreeSequence(const std::vector<DegreeStage>& stages, uint32_t degree_cap);

    explicit DegreeSequence(const DegreeDistribution& distribution)
        : DegreeSequence({{0, distribution}}, max_degree)
    {
    }

    uint32_t degree(uint64_t row) const { return stage_of(row).degree(row); }

    /// Writes the degrees of the rows from `first` on to every `step`-th of `size` places.
    void write(uint64_t first, uint32_t* degrees, size_t size, size_t step) const;

    /// The sum of the degrees of rows [0, rows), in time that does not grow with `rows`.
    uint64_t edges_before(uint64_t rows) const;

private:
    struct Bin {
        uint32_t degree;
        uint32_t start; ///< the weight of all lower degrees
    };

    struct Stage {
        uint64_t first_row;
        std::vector<Bin> bins;

        uint32_t degree(uint64_t row) const;

        /// The sum of the degrees that rows [0, rows) would have if all were in this stage.
        uint64_t edges_alone(uint64_t rows) const;
    };

    const Stage& stage_of(uint64_t row) const;

    std::vector<Stage> stages_;
};

} // namespace gr::rateless::fec
