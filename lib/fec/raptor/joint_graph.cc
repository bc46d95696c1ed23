// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/raptor/joint_graph.h"

#include "fec/raptor/soft_bits.h"

#include <array>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace gr::rateless::fec {
namespace {

static_assert(max_levels == modulation::max_bit_levels);

using PacketLlrs = std::array<float, packet_bits>;

// Where the kernels differ in what they take and give.

void convert(const int16_t* llrs, size_t packets, int8_t* parities)
{
    eight_bit::narrow(llrs, packets * packet_bits, parities);
}

void convert(const int16_t* llrs, size_t packets, int16_t* parities)
{
    std::copy_n(llrs, packets * packet_bits, parities);
}

void convert(const int16_t* llrs, size_t packets, float* parities)
{
    for (size_t n = 0; n < packets * packet_bits; ++n)
        parities[n] = llrs[n] / -fixed::llr_scale;
    for (size_t packet = 0; packet < packets; ++packet)
        llrs_to_differences(parities + packet * packet_bits);
}

using eight_bit::widen;

void widen(const int16_t* priors, size_t count, int16_t* llrs)
{
    std::copy_n(priors, count, llrs);
}

void predict(Checks& checks, const Beliefs& beliefs, int16_t* llrs)
{
    std::vector<float> exact(checks.channel.size());
    fec::predict(checks, beliefs, exact.data());
    std::transform(exact.begin(), exact.end(), llrs, [](float llr) {
        const float limited = std::clamp(llr, -fixed::max_channel_llr, fixed::max_channel_llr);
        return static_cast<int16_t>(limited * -fixed::llr_scale);
    });
}

template <typename AnyChecks>
void reserve(AnyChecks&, size_t, uint32_t, unsigned)
{
}

void reserve(eight_bit::Checks& checks, size_t rows, uint32_t degree, unsigned lifting)
{
    checks.reserve(rows, degree, lifting);
}

template <typename IntegerChecks>
size_t rows_in(const IntegerChecks& checks)
{
    return checks.rows;
}

size_t rows_in(const Checks& checks)
{
    return checks.degrees.size();
}

template <typename IntegerBeliefs>
float certainty_of(const IntegerBeliefs& beliefs)
{
    return certainty(beliefs);
}

float certainty_of(const Beliefs& beliefs)
{
    std::vector<Word> unused;
    return decide(beliefs, unused);
}

/// The same as std::copy_n, but with no call for the usual lengths of a row.
template <typename T>
void copy_strand(const T* from, size_t count, T* to)
{
    if (count == 64)
        std::memcpy(to, from, 64 * sizeof(T));
    else if (count == 32)
        std::memcpy(to, from, 32 * sizeof(T));
    else if (count == 16)
        std::memcpy(to, from, 16 * sizeof(T));
    else if (count == 1)
        *to = *from;
    else
        std::copy_n(from, count, to);
}

} // namespace

JointGraph::JointGraph(std::shared_ptr<const RaptorCode> code, Arithmetic arithmetic)
    : code_(std::move(code))
{
    restart(arithmetic);
}

void JointGraph::add_packets(uint32_t first, const float* llrs, size_t count,
                             std::optional<Modulation> modulation)
{
    check_packet_range(first, count);
    if (has_nan(llrs, count))
        throw std::invalid_argument("an LLR is NaN; use 0 for a bit that is unknown");

    if (indices_.empty()) { // A block's first burst is usually nearly all of it.
        indices_.reserve(count + count / 8);
        llrs_.reserve((count + count / 8) * packet_bits);
    }
    constexpr uint32_t group = Lengths().size();
    for (uint32_t index = first; index < first + count;) {
        Lengths& lengths = lengths_[index / group];
        do {
            add_packet(index, first + count, llrs, lengths[index % group], modulation);
            llrs += packet_bits;
        } while (++index < first + count && index % group != 0);
    }
}

void JointGraph::add_packet(uint32_t index, size_t end, const float* llrs, uint8_t& length_so_far,
                            std::optional<Modulation> modulation)
{
    constexpr float negligible_bits = 1e-3f;
    const unsigned known = length_so_far;
    unsigned length = packet_bits;
    while (length > known && llrs[length - 1] == 0)
        --length;
    PacketLlrs rest;
    if (known > 0) {
        std::copy(llrs + known, llrs + packet_bits, std::fill_n(rest.begin(), known, 0.0f));
        llrs = rest.data();
    }
    const float bits = information_in(llrs);
    if (bits < negligible_bits)
        return;

    length_so_far = static_cast<uint8_t>(length);
    packets_ += known == 0;
    coded_bits_ += length - known;
    information_ += bits;
    const size_t slot = indices_.size();
    const auto flips = code_->whitening(index);
    indices_.push_back(index);
    llrs_.resize(llrs_.size() + packet_bits);
    quantise(llrs, flips, &llrs_[slot * packet_bits]);

    if (modulation && modulation::can_iterate(*modulation)) {
        if (!demaps() || demapped_.back().slot + demapped_.back().demapper.packets() != slot ||
            !demapped_.back().demapper.goes_on_with(*modulation, index))
            demapped_.push_back({slot, {*modulation, index, end - index}, {}});
        information_ += modulation::usable_surplus *
                        demapped_.back().demapper.append(llrs, &llrs_[slot * packet_bits], flips);
    }
}

template <typename Beliefs, typename Checks, typename Parity>
void JointGraph::Messages<Beliefs, Checks, Parity>::start(const RaptorCode& code)
{
    beliefs.emplace(code.precode().nodes(), code.lifting());
    for (uint32_t bit = code.padding_begin(); bit < code.padding_end(); ++bit)
        beliefs->pin_to_zero(bit);

    std::array<int16_t, packet_bits> sure_zeros;
    sure_zeros.fill(static_cast<int16_t>(std::lround(fixed::max_channel_llr * fixed::llr_scale)));
    std::array<Parity, packet_bits> even;
    convert(sure_zeros.data(), 1, even.data());
    for (const Row& row : code.precode().rows())
        layers[{true, static_cast<uint32_t>(row.size())}].append(row, even.data(), code.lifting());
}

template <typename Beliefs, typename Checks, typename Parity>
auto JointGraph::Messages<Beliefs, Checks, Parity>::add_packets(const RaptorCode& code,
                                                                uint32_t first, const int16_t* llrs,
                                                                size_t count, bool keep_silent)
    -> std::vector<RowPlace>
{
    const RowRange range = code.rows_of(first, count);
    const unsigned z = code.lifting();
    std::vector<Parity> by_row(count * packet_bits);
    convert(llrs, count, by_row.data());
    if (code.levels() > 1) {
        // The checks that other packets hold keep a parity of 0, and so say nothing.
        const auto sent = std::exchange(by_row, std::vector<Parity>(range.count * z));
        code.visit_checks(first, count, [&](CheckRun run) {
            run.to_row(sent.data(), &by_row[(run.row - range.first) * z]);
        });
    }

    const Rows rows = code.rows(range);
    std::vector<RowPlace> places(rows.size());
    std::vector<size_t> counts; // By degree, as the layers are.
    for (size_t n = 0; n < rows.size(); ++n) {
        const Parity* const parities = &by_row[n * z];
        if (keep_silent || std::any_of(parities, parities + z, [](Parity p) { return p != 0; })) {
            places[n].degree = static_cast<uint32_t>(rows[n].size());
            if (places[n].degree >= counts.size())
                counts.resize(places[n].degree + 1);
            ++counts[places[n].degree];
        }
    }
    std::vector<Checks*> by_degree(counts.size());
    for (uint32_t degree = 1; degree < counts.size(); ++degree)
        if (counts[degree] > 0)
            reserve(*(by_degree[degree] = &layers[{false, degree}]), counts[degree], degree, z);
    for (size_t n = 0; n < rows.size(); ++n)
        if (auto& [degree, offset] = places[n]; degree != 0)
            offset = static_cast<uint32_t>(by_degree[degree]->append(rows[n], &by_row[n * z], z));
    return places;
}

void JointGraph::connect_waiting_packets()
{
    const auto connect = [&](auto& messages) {
        if (!messages.beliefs)
            messages.start(*code_);
        // Rows are cheapest to generate for a whole run of consecutive packets.
        for (size_t& end = connected_; end < indices_.size();) {
            const size_t begin = end;
            const uint32_t first = indices_[begin];
            while (end < indices_.size() && indices_[end] == first + (end - begin))
                ++end;
            // A whole row that says nothing yet may say something once it is demapped again.
            const bool keep_silent = demaps() && code_->lifting() > 1;
            const int16_t* llrs = &llrs_[begin * packet_bits];
            add_strands(begin, end,
                        messages.add_packets(*code_, first, llrs, end - begin, keep_silent));
        }
    };
    std::visit(connect, messages_);
}

void JointGraph::add_strands(size_t begin, size_t end, const std::vector<RowPlace>& places)
{
    const uint64_t first_row = code_->rows_of(indices_[begin], 1).first;
    const auto ended = [&](const DemappedRun& run) {
        return run.slot + run.demapper.packets() <= begin;
    };
    for (auto run = std::partition_point(demapped_.begin(), demapped_.end(), ended);
         run != demapped_.end() && run->slot < end; ++run) {
        const IterativeDemapper& demapper = run->demapper;
        const size_t from = std::max(begin, run->slot);
        const size_t packets = std::min(end, run->slot + demapper.packets()) - from;
        if (run->strands.empty())
            run->strands.reserve(code_->rows_of(indices_[from], packets).count);
        code_->visit_checks(indices_[from], packets, [&](CheckRun checks) {
            const auto [degree, offset] = places[checks.row - first_row];
            const size_t bit = (from - run->slot) * packet_bits + checks.position;
            // A row lies on one level only if the design has the constellation's levels.
            const unsigned count = checks.step == demapper.levels() ? checks.count : 1;
            for (unsigned n = 0; degree != 0 && n < checks.count; n += count)
                run->strands.push_back(
                    {{degree, offset + checks.first_check + n},
                     static_cast<uint16_t>(demapper.place_of(bit + n * checks.step)),
                     static_cast<uint16_t>(count)});
        });
    }
}

void JointGraph::demap_again(uint32_t longest)
{
    connect_waiting_packets();
    const auto demap = [&](auto& messages) {
        using Parity = typename std::decay_t<decltype(messages)>::ParityType;
        std::vector<Parity*> channels; // By degree, as the predictions are.
        using Prior = std::conditional_t<std::is_same_v<Parity, int8_t>, int8_t, int16_t>;
        std::vector<std::unique_ptr<Prior[]>> predicted;
        for (auto& [layer, checks] : messages.layers) {
            if (layer.precode)
                break;
            channels.resize(layer.degree + 1);
            channels.back() = checks.channel.data();
            if (layer.degree <= longest) {
                predicted.resize(layer.degree + 1);
                predicted.back().reset(new Prior[checks.channel.size()]); // Not zeroed.
                predict(checks, *messages.beliefs, predicted.back().get());
            }
        }

        for (const DemappedRun& run : demapped_) {
            alignas(64) IterativeDemapper::Planes<Prior> priors{};
            for (const auto [checks, place, count] : run.strands)
                if (checks.degree <= longest)
                    copy_strand(&predicted[checks.degree][checks.offset], count, &priors[place]);
            alignas(64) IterativeDemapper::Planes<int16_t> llrs;
            widen(priors.data(), priors.size(), llrs.data());
            run.demapper.demap(llrs);

            alignas(64) IterativeDemapper::Planes<Parity> parities;
            convert(llrs.data(), IterativeDemapper::max_packets, parities.data());
            for (const auto [checks, place, count] : run.strands)
                copy_strand(&parities[place], count, channels[checks.degree] + checks.offset);
        }
    };
    std::visit(demap, messages_);
}

void JointGraph::iterate(const std::function<bool(Layer)>& wanted)
{
    connect_waiting_packets();
    const auto work = [&](auto& messages) {
        for (auto& [layer, checks] : messages.layers) {
            if (wanted(layer)) {
                sweep(checks, *messages.beliefs);
                edge_updates_ += rows_in(checks) * layer.degree * code_->lifting();
            }
        }
    };
    std::visit(work, messages_);
}

void JointGraph::restart(Arithmetic arithmetic)
{
    if (arithmetic == Arithmetic::exact)
        messages_ = Exact();
    else if (arithmetic == Arithmetic::eight_bit && code_->lifting() >= eight_bit::min_lifting)
        messages_ = EightBit();
    else
        messages_ = SixteenBit();
    connected_ = 0;
    for (DemappedRun& run : demapped_)
        run.strands = std::vector<Strand>();
}

float JointGraph::certainty() const
{
    if (input_bits() == 0)
        return 0;
    return std::visit([](const auto& m) { return certainty_of(*m.beliefs); }, messages_);
}

std::vector<Word> JointGraph::decisions() const
{
    std::vector<Word> nodes;
    std::visit([&](const auto& m) { decide(*m.beliefs, nodes); }, messages_);
    return nodes;
}

float JointGraph::llr(uint32_t bit) const
{
    return std::visit([&](const auto& m) { return m.beliefs->llr(bit); }, messages_);
}

ParityChecks JointGraph::unlifted()
{
    auto& [beliefs, layers] = std::get<SixteenBit>(messages_);
    const unsigned z = code_->lifting(), side_by_side = fixed::bundle_checks / z;
    ParityChecks result;
    for (auto& [layer, checks] : layers) {
        std::vector<int16_t> predicted(checks.channel.size());
        if (!layer.precode)
            predict(checks, *beliefs, predicted.data());
        for (size_t n = 0; n < checks.rows * z; ++n) {
            const size_t row = n / z;
            const Edge* edge =
                &checks
                     .edges[row / side_by_side * side_by_side * layer.degree + row % side_by_side];
            const auto first = static_cast<uint32_t>(result.bits.size());
            for (uint32_t e = 0; e < layer.degree; ++e, edge += side_by_side)
                result.bits.push_back(
                    static_cast<uint16_t>(edge->node * z + ((n + edge->shift) & (z - 1))));
            result.checks.push_back({first, layer.degree, checks.channel[n],
                                     checks.channel[n] + predicted[n], layer.precode});
        }
    }
    for (uint32_t bit = 0; bit < input_bits(); ++bit)
        result.beliefs.push_back(static_cast<int>(beliefs->llr(bit) * -fixed::llr_scale));
    return result;
}

size_t JointGraph::input_bits() const
{
    return code_->lifting() *
           std::visit([](const auto& m) { return m.beliefs ? m.beliefs->nodes() : 0; }, messages_);
}

} // namespace gr::rateless::fec
