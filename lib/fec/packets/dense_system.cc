// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/dense_system.h"

#include "fec/packets/gf256.h"

#include <algorithm>
#include <array>

namespace gr::rateless::fec {
namespace {

using DenseFactors = PacketCode::DenseFactors;

constexpr size_t checks = PacketCode::dense_checks;
constexpr size_t word_bits = 64;

bool bit(const Word* words, size_t n)
{
    return words[n / word_bits] >> n % word_bits & 1;
}

template <typename Visitor>
void visit_ones(const Word* words, size_t count, Visitor visit)
{
    for (size_t n = 0; n < count; ++n)
        for (Word rest = words[n]; rest != 0; rest &= rest - 1)
            visit(static_cast<uint32_t>(n * word_bits + __builtin_ctzll(rest)));
}

/// The numbers below `count` that pass. It has no branch, since the test is as good as random.
template <typename Test>
std::vector<uint32_t> those_that(size_t count, Test passes)
{
    std::vector<uint32_t> numbers(count);
    size_t found = 0;
    for (uint32_t n = 0; n < count; ++n) {
        numbers[found] = n;
        found += passes(n);
    }
    numbers.resize(found);
    return numbers;
}

void add_words(Word* __restrict to, const Word* __restrict from, size_t count)
{
    for (size_t n = 0; n < count; ++n)
        to[n] ^= from[n];
}

uint8_t factor_in(size_t check, DenseFactors factors)
{
    return static_cast<uint8_t>(factors >> 8 * check);
}

/// From each unknown's factors in the checks, the factors by which the checks give each unknown.
std::optional<std::vector<DenseFactors>> left_inverse(const std::vector<DenseFactors>& columns)
{
    std::array<std::array<uint8_t, 2 * checks>, checks> rows{}; // with the identity on the right
    for (size_t r = 0; r < checks; ++r) {
        for (size_t c = 0; c < columns.size(); ++c)
            rows[r][c] = factor_in(r, columns[c]);
        rows[r][checks + r] = 1;
    }
    for (size_t c = 0; c < columns.size(); ++c) {
        const auto pivot =
            std::find_if(rows.begin() + c, rows.end(), [&](const auto& row) { return row[c]; });
        if (pivot == rows.end())
            return std::nullopt;
        std::swap(rows[c], *pivot);
        const uint8_t scale = gf256::inverse(rows[c][c]);
        for (uint8_t& entry : rows[c])
            entry = gf256::product(entry, scale);
        for (size_t r = 0; r < checks; ++r)
            if (r != c)
                gf256::add_multiple(rows[r].data(), rows[c].data(), rows[r][c], 2 * checks);
    }
    std::vector<DenseFactors> result(columns.size());
    for (size_t c = 0; c < columns.size(); ++c)
        for (size_t check = 0; check < checks; ++check)
            result[c] |= DenseFactors{rows[c][checks + check]} << 8 * check;
    return result;
}

} // namespace

DenseSystem::DenseSystem(std::vector<DenseFactors> factors)
    : factors_(std::move(factors)), words_((factors_.size() + word_bits - 1) / word_bits)
{
}

bool DenseSystem::add(const std::vector<Word>& coefficients)
{
    // No row has another's pivot, so the coefficients as they came say which rows to take off.
    const size_t size = 2 * words_, in_use = std::min(size, words_ + rank() / word_bits + 1);
    std::vector<Word> reduced = coefficients;
    reduced.resize(size);
    const auto is_named = [&](size_t r) { return bit(coefficients.data(), pivots_[r]); };
    for (const uint32_t r : those_that(rank(), is_named))
        add_words(reduced.data(), row(r), in_use);

    size_t word = 0;
    while (word < words_ && reduced[word] == 0)
        ++word;
    if (word == words_)
        return false;
    const auto pivot = static_cast<uint32_t>(word * word_bits + __builtin_ctzll(reduced[word]));
    reduced[words_ + rank() / word_bits] |= Word{1} << rank() % word_bits;
    // A row has nothing before its pivot.
    for (const uint32_t r : those_that(rank(), [&](size_t r) { return bit(row(r), pivot); }))
        add_words(&rows_[size * r + word], &reduced[word], in_use - word);
    rows_.insert(rows_.end(), reduced.begin(), reduced.end());
    pivots_.push_back(pivot);
    return true;
}

std::optional<DenseSystem::Solution>
DenseSystem::solution(const std::vector<uint32_t>& unknown_rows, uint32_t first_side) const
{
    if (free_unknowns() > checks)
        return std::nullopt;

    // In the dense checks, a free unknown also acts through the pivots that depend on it.
    Solution solution;
    std::vector<bool> is_pivot(factors_.size());
    for (const uint32_t pivot : pivots_)
        is_pivot[pivot] = true;
    std::vector<DenseFactors> columns;
    for (uint32_t unknown = 0; unknown < factors_.size(); ++unknown) {
        if (is_pivot[unknown])
            continue;
        solution.free.push_back({unknown_rows[unknown], 0});
        DenseFactors& column = columns.emplace_back(factors_[unknown]);
        for (size_t r = 0; r < rank(); ++r)
            column ^= bit(row(r), unknown) ? factors_[pivots_[r]] : 0;
    }
    const std::optional<std::vector<DenseFactors>> inverse = left_inverse(columns);
    if (!inverse)
        return std::nullopt;
    for (size_t n = 0; n < inverse->size(); ++n)
        solution.free[n].factors = (*inverse)[n];

    std::vector<uint32_t> terms;
    for (size_t r = 0; r < rank(); ++r) {
        const uint32_t target = unknown_rows[pivots_[r]];
        solution.pivots.push_back({target, factors_[pivots_[r]]});
        terms.clear();
        visit_ones(row(r) + words_, words_, [&](uint32_t n) { terms.push_back(first_side + n); });
        solution.set_pivots.append(target, terms);
        terms.clear();
        visit_ones(row(r), words_, [&](uint32_t n) { terms.push_back(unknown_rows[n]); });
        solution.correct_pivots.append(target, terms);
    }
    return solution;
}

void DenseSystem::Solution::run(PacketTable& table, PacketTable dense_sides) const
{
    const size_t width = table.width();
    set_pivots.run(table);
    for (const auto [row, factors] : pivots)
        for (size_t check = 0; check < checks; ++check)
            gf256::add_multiple(dense_sides[check], table[row], factor_in(check, factors), width);
    for (const auto [row, factors] : free) {
        std::fill_n(table[row], width, 0);
        for (size_t check = 0; check < checks; ++check)
            gf256::add_multiple(table[row], dense_sides[check], factor_in(check, factors), width);
    }
    correct_pivots.run(table);
}

} // namespace gr::rateless::fec
