// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/erasure_solver.h"

#include <algorithm>
#include <cstring>

namespace gr::rateless::fec {
namespace {

/// Bounds the time and memory that an unsuitable design can take. Good ones stay far below it.
constexpr size_t max_inactive = 4096;

/// Strips are as wide as fits this much cache, but narrow ones spend their time on the loops.
constexpr size_t strip_cache_bytes = 1 << 19;
constexpr size_t narrowest_strip = 256;

/// The inactive nodes' factors in the dense checks, with all that they add through other nodes.
std::vector<PacketCode::DenseFactors> factors_of_inactive(const PacketCode& code,
                                                          const std::vector<Equation>& equations,
                                                          const Peeling& peeling)
{
    std::vector<PacketCode::DenseFactors> factors = code.dense_factors(), result;
    for (auto step = peeling.steps.rbegin(); step != peeling.steps.rend(); ++step) {
        const PacketCode::DenseFactors passed_on = factors[step->node];
        for (const Edge& edge : equations[step->equation])
            factors[edge.node] ^= passed_on;
    }
    for (const uint32_t node : peeling.inactive)
        result.push_back(factors[node]);
    return result;
}

} // namespace

std::optional<ErasureSolver> ErasureSolver::create(const PacketCode& code,
                                                   const std::vector<Equation>& equations)
{
    const Peeling peeling = peel(equations, code.nodes(), max_inactive);
    if (peeling.steps.size() + peeling.inactive.size() < code.nodes())
        return std::nullopt;
    return ErasureSolver(code, equations, peeling);
}

ErasureSolver::ErasureSolver(const PacketCode& code, const std::vector<Equation>& equations,
                             const Peeling& peeling)
    : code_(&code), inactive_(peeling.inactive),
      dependencies_(code.nodes(), (inactive_.size() + 7) / 8),
      system_(factors_of_inactive(code, equations, peeling))
{
    for (const auto [equation, node] : peeling.steps)
        steps_.append(node, equations[equation]);
    for (size_t n = 0; n < inactive_.size(); ++n) {
        const Word unit = Word{1} << n % 64;
        std::memcpy(dependencies_[inactive_[n]] + n / 64 * sizeof unit, &unit, sizeof unit);
    }
    steps_.run_without_payloads(dependencies_);
    for (const uint32_t equation : peeling.unused)
        add(equations[equation]);
}

void ErasureSolver::add(const Equation& equation)
{
    if (system_.free_unknowns() == 0)
        return;
    std::vector<Word> coefficients(system_.words());
    for (const Edge& edge : equation)
        for (size_t n = 0; n < coefficients.size(); ++n) {
            Word word;
            std::memcpy(&word, dependencies_[edge.node] + n * sizeof word, sizeof word);
            coefficients[n] ^= word;
        }
    const auto row = static_cast<uint32_t>(code_->nodes() + system_.rank());
    if (system_.add(coefficients))
        residuals_.append(row, equation);
}

bool ErasureSolver::solve(DataWriter& writer) const
{
    const auto solution = system_.solution(inactive_, code_->nodes());
    if (!solution)
        return false;

    const size_t rows = code_->nodes() + system_.rank(), size = code_->payload_bytes();
    const size_t strip =
        std::max<size_t>(strip_cache_bytes / rows / narrowest_strip, 1) * narrowest_strip;
    PacketTable table = PacketTable::uninitialized(rows, std::min(strip, size));
    for (size_t offset = 0; offset < size; offset += strip) {
        table.narrow(std::min(strip, size - offset));
        if (!inactive_.empty()) {
            // With zeros for the inactive nodes, the residuals are the system's right-hand sides.
            for (const uint32_t node : inactive_)
                std::fill_n(table[node], table.width(), 0);
            steps_.run(table, offset);
            residuals_.run(table, offset);
            solution->run(table, code_->dense_residuals(table));
        }
        steps_.run(table, offset);
        writer.write(table, offset);
    }
    return true;
}

} // namespace gr::rateless::fec
