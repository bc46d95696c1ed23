// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/packets/packet_decoder.h"

#include "fec/raptor/soft_bits.h"

#include <cmath>
#include <stdexcept>

namespace gr::rateless::fec {
namespace {

// Amounts of information, as multiples of the block's size.
constexpr double first_soft_attempt = 1.08;
constexpr double soft_attempt_step = 0.015;
constexpr double fresh_start = 2;

constexpr float distrusted_confidence = 0.998f;

double binary_entropy(double p)
{
    return -p * std::log2(p) - (1 - p) * std::log2(1 - p);
}

} // namespace

PacketDecoder::PacketDecoder(std::shared_ptr<const PacketCode> code)
    : code_(std::move(code)), good_(*code_), doubted_(*code_)
{
}

void PacketDecoder::add_good(uint32_t index, const uint8_t* payload)
{
    if (final_information_ || good_.contains(index))
        return;
    good_.add(index, payload);
    corrupt_.erase(index);
    if (const auto replaced = soft_.extract(index))
        soft_information_ -= replaced.mapped().information;
}

void PacketDecoder::add_corrupt(uint32_t index, const uint8_t* payload)
{
    add_doubted(corrupt_, index, payload);
}

void PacketDecoder::add_soft(uint32_t index, const float* llrs)
{
    const size_t bits = 8 * code_->payload_bytes();
    if (std::any_of(llrs, llrs + bits, [](float llr) { return std::isnan(llr); }))
        throw std::invalid_argument("an LLR is NaN; use 0 for a bit that is unknown");
    Bytes payload(code_->payload_bytes());
    for (size_t bit = 0; bit < bits; ++bit)
        payload[bit / 8] |= static_cast<uint8_t>((llrs[bit] > 0) << (7 - bit % 8));
    Doubted* packet = add_doubted(soft_, index, payload.data());
    if (!packet)
        return;

    std::vector<float>& sizes = packet->confidences;
    sizes.resize((bits + packet_bits - 1) / packet_bits * packet_bits);
    std::transform(llrs, llrs + bits, sizes.begin(), [](float llr) { return -std::abs(llr); });
    for (size_t first = 0; first < bits; first += packet_bits) {
        packet->information += information_in(&sizes[first]);
        llrs_to_differences(&sizes[first]);
    }
    soft_information_ += packet->information;
}

void PacketDecoder::set_error_rate(double error_rate)
{
    error_rate_ = std::clamp(error_rate, 1e-6, 0.5);
}

double PacketDecoder::information() const
{
    if (final_information_)
        return *final_information_;
    const double packets = good_.size() + corrupt_.size() * (1 - binary_entropy(error_rate_));
    return packets * 8 * code_->payload_bytes() + std::max(soft_information_, 0.0);
}

bool PacketDecoder::attempt(uint8_t* data)
{
    if (good_.size() >= next_peeling_ && attempt_erasures(data))
        return finish();

    const size_t k = code_->source_packets();
    const double share = information() / (8.0 * code_->payload_bytes() * k);
    const bool any_soft = !trusting_ || !corrupt_.empty() || !soft_.empty();
    if (any_soft && share >= std::max(first_soft_attempt, next_soft_attempt_)) {
        if (attempt_soft(data))
            return finish();
        next_soft_attempt_ = share + std::max(soft_attempt_step, 0.05 * (share - 1));
    }

    if (!trusting_ && good_.size() > fresh_start * (k + PacketCode::dense_checks))
        start_afresh();
    return false;
}

bool PacketDecoder::best_guess(uint8_t* data)
{
    if (attempt_erasures(data))
        return finish();
    PacketTable nodes(code_->nodes(), code_->payload_bytes());
    SoftSolver solver = soft_solver();
    for (size_t stripe = 0; stripe < stripes(); ++stripe)
        solver.solve(stripe, nodes);
    DataWriter(*code_, data).write(nodes);
    return false;
}

bool PacketDecoder::attempt_erasures(uint8_t* data)
{
    if (!trusting_ || good_.size() < code_->source_packets())
        return false;
    if (erasures_) {
        const std::vector<Equation>& equations = good_.equations();
        for (size_t n = good_tried_; n < equations.size(); ++n)
            erasures_->add(equations[n]);
    } else if (erasures_ = ErasureSolver::create(*code_, sure_equations()); !erasures_) {
        // Each try costs a pass over the graph, so a block that keeps falling short waits longer.
        next_peeling_ = good_.size() + 1 + (good_.size() - code_->source_packets()) / 16;
        return false;
    }
    good_tried_ = good_.size();

    DataWriter writer(*code_, data);
    if (!erasures_->solve(writer))
        return false;
    erasures_.reset();
    solved_stripes_ = 0;
    trusting_ = writer.passes_crc();
    return trusting_;
}

bool PacketDecoder::attempt_soft(uint8_t* data)
{
    if (nodes_.count() == 0)
        nodes_ = PacketTable(code_->nodes(), code_->payload_bytes());
    SoftSolver solver = soft_solver();
    // All stripes are about as hard, so after one failure the rest wait for more packets.
    while (solved_stripes_ < stripes() && solver.solve(solved_stripes_, nodes_))
        ++solved_stripes_;
    edge_updates_ += solver.edge_updates();
    if (solved_stripes_ < stripes())
        return false;
    solved_stripes_ = 0;
    DataWriter writer(*code_, data);
    writer.write(nodes_);
    return writer.passes_crc();
}

void PacketDecoder::start_afresh()
{
    const uint64_t work = edge_updates_;
    *this = PacketDecoder(code_);
    edge_updates_ = work;
}

bool PacketDecoder::finish()
{
    const double held = information();
    start_afresh();
    final_information_ = held;
    return true;
}

PacketDecoder::Doubted* PacketDecoder::add_doubted(std::map<uint32_t, Doubted>& into,
                                                   uint32_t index, const uint8_t* payload)
{
    if (final_information_ || good_.contains(index) || doubted_.contains(index))
        return nullptr;
    doubted_.add(index, payload);
    return &into.emplace_hint(into.end(), index, Doubted{doubted_.size() - 1, {}})->second;
}

std::vector<Equation> PacketDecoder::sure_equations()
{
    std::vector<Equation> equations;
    equations.reserve(good_.size() + code_->precode_rows().size());
    if (trusting_)
        equations = good_.equations();
    for (const Row& row : code_->precode_rows())
        equations.push_back(Equation::of(row));
    return equations;
}

SoftSolver PacketDecoder::soft_solver()
{
    std::vector<SoftEquation> soft;
    const std::vector<Equation>& doubted = doubted_.equations();
    for (const auto& [index, packet] : soft_)
        soft.push_back({doubted[packet.place], 0, packet.confidences.data()});
    for (const auto& [index, packet] : corrupt_)
        soft.push_back({doubted[packet.place], static_cast<float>(1 - 2 * error_rate_), nullptr});
    if (!trusting_)
        for (const Equation& equation : good_.equations())
            soft.push_back({equation, distrusted_confidence, nullptr});
    return SoftSolver(*code_, sure_equations(), soft);
}

size_t PacketDecoder::stripes() const
{
    return (code_->payload_bytes() + SoftSolver::stripe_bytes - 1) / SoftSolver::stripe_bytes;
}

} // namespace gr::rateless::fec
