// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/degree_sequence.h"

#include <algorithm>
#include <stdexcept>
#include <string>

namespace gr::rateless::fec {
namespace {

/// The odd number nearest to total_weight divided by the golden ratio.
constexpr uint64_t stride = 10368889;

/// The sum of floor((a i + b) / m) over i in [0, n), by Euclid's algorithm.
uint64_t floor_sum(uint64_t n, uint64_t m, uint64_t a, uint64_t b)
{
    if (n == 0)
        return 0;
    const uint64_t whole = n * (n - 1) / 2 * (a / m) + n * (b / m);
    const uint64_t top = (a % m) * n + b % m;
    return whole + floor_sum(top / m, a % m, m, top % m);
}

} // namespace

DegreeSequence::DegreeSequence(const std::vector<DegreeStage>& stages, uint32_t degree_cap)
{
    for (const auto& [first_row, distribution] : stages) {
        Stage stage{first_row, {}};
        stage.bins.reserve(distribution.size());
        uint64_t sum = 0;
        uint32_t previous = 0;
        for (const auto& [degree, weight] : distribution) {
            if (degree <= previous || degree > max_degree)
                throw std::invalid_argument("degree " + std::to_string(degree) +
                                            " is out of order or out of range");
            stage.bins.push_back({std::min(degree, degree_cap), static_cast<uint32_t>(sum)});
            sum += weight;
            previous = degree;
        }
        if (sum != total_weight)
            throw std::invalid_argument("weights add up to " + std::to_string(sum) + ", not 2^24");
        stages_.push_back(std::move(stage));
    }
}

const DegreeSequence::Stage& DegreeSequence::stage_of(uint64_t row) const
{
    const auto begun = [row](const Stage& stage) { return stage.first_row <= row; };
    return *std::find_if(stages_.rbegin(), stages_.rend(), begun);
}

uint32_t DegreeSequence::Stage::degree(uint64_t row) const
{
    const uint64_t phase = row * stride % total_weight;
    size_t reached = 0; // Counted, since a search would mispredict its end.
    for (const Bin& bin : bins)
        reached += bin.start <= phase;
    return bins[reached - 1].degree;
}

void DegreeSequence::write(uint64_t first, uint32_t* degrees, size_t size, size_t step) const
{
    const Stage* stage = &stage_of(first);
    for (size_t place = 0; place < size; place += step, ++first) {
        while (stage != &stages_.back() && stage[1].first_row <= first)
            ++stage;
        degrees[place] = stage->degree(first);
    }
}

uint64_t DegreeSequence::edges_before(uint64_t rows) const
{
    uint64_t edges = 0;
    for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage) {
        if (stage->first_row < rows) {
            edges += stage->edges_alone(rows) - stage->edges_alone(stage->first_row);
            rows = stage->first_row;
        }
    }
    return edges;
}

uint64_t DegreeSequence::Stage::edges_alone(uint64_t rows) const
{
    // A phase is at least `start` exactly when adding total_weight - start makes it wrap.
    const uint64_t wraps = floor_sum(rows, total_weight, stride, 0);
    uint64_t edges = 0;
    uint32_t previous = 0;
    for (const Bin& bin : bins) {
        const uint64_t reached =
            floor_sum(rows, total_weight, stride, total_weight - bin.start) - wraps;
        edges += reached * (bin.degree - previous);
        previous = bin.degree;
    }
    return edges;
}

} // namespace gr::rateless::fec
