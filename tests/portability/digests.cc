// SPDX-License-Identifier: GPL-3.0-or-later
//
// Prints the instruction set, and then a CRC of what each integer kernel makes of fixed input.
// .ci/arm-check compares that between processors.
#include "fec/packets/gf256.h"
#include "fec/raptor/decoder.h"
#include "fec/raptor/encoder.h"

#include <hwy/highway.h>

#include <cstdio>

using namespace gr::rateless::fec;

// This stands in for zlib, which a cross-compiler lacks.
uint32_t gr::rateless::fec::crc_of(const uint8_t* bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t bit = 0; bit < 8 * size; ++bit)
        crc = crc >> 1 ^ ((crc ^ bytes[bit / 8] >> bit % 8) & 1 ? 0xEDB88320 : 0);
    return ~crc;
}

namespace {

constexpr uint32_t sixteenth = total_weight / 16;

const DegreeDistribution degrees{{1, sixteenth}, {2, 7 * sixteenth}, {3, 3 * sixteenth},
                                 {4, sixteenth}, {5, sixteenth},     {6, sixteenth},
                                 {9, sixteenth}, {14, sixteenth}};
const Ensemble ensemble{
    {degrees}, {{{3, total_weight}}, {{40, total_weight}}}, InputDegrees::regular, {}, 256};

template <typename T>
void print(const std::string& what, const std::vector<T>& values)
{
    const auto* bytes = reinterpret_cast<const uint8_t*>(values.data());
    std::printf("%s: %08x\n", what.c_str(), crc_of(bytes, values.size() * sizeof(T)));
}

Bytes random_bytes(size_t size, uint64_t seed)
{
    Bytes bytes(size);
    for (size_t n = 0; n < size; ++n)
        bytes[n] = static_cast<uint8_t>(Random(seed)[n]);
    return bytes;
}

/// The noise is a sum of integers, so that no processor rounds it differently. This is about 0 dB.
std::vector<float> llrs_of(const Bytes& bits)
{
    std::vector<float> llrs;
    for (const uint8_t bit : bits) {
        int steps = (bit ? 128 : -128) - 2 * 221;
        for (int n = 0; n < 4; ++n)
            steps += static_cast<int>(Random(n).below(222, llrs.size()));
        llrs.push_back(static_cast<float>(steps) / 64);
    }
    return llrs;
}

/// Returns whether the block decodes.
bool print_block(uint32_t k)
{
    const auto code = std::make_shared<RaptorCode>(ensemble, k, k);
    const Bytes data = random_bytes(k / 8, k);
    const size_t packets = k / 42 + 1;
    const Bytes bits = Encoder(code, data).packets(0, packets);
    const std::vector<float> llrs = llrs_of(bits);
    const std::string name = "lifting " + std::to_string(code->lifting());
    print(name + ", coded bits", bits);

    for (const auto arithmetic : {Arithmetic::eight_bit, Arithmetic::sixteen_bit}) {
        JointGraph graph(code, arithmetic);
        if (graph.arithmetic() != arithmetic)
            continue;
        graph.add_packets(0, llrs.data(), packets);
        std::vector<float> beliefs;
        for (int iteration = 0; iteration < 16; ++iteration) {
            graph.iterate([](Layer) { return true; });
            for (uint32_t bit = 0; bit < graph.input_bits(); ++bit)
                beliefs.push_back(graph.llr(bit));
            if (arithmetic == Arithmetic::sixteen_bit && k < 512 && iteration == 2)
                for (const auto& word : likeliest_words(graph.unlifted(), code->lifting(), 3))
                    print(name + ", ordered statistics", word);
        }
        const std::string width = arithmetic == Arithmetic::eight_bit ? ", 8" : ", 16";
        print(name + width + "-bit beliefs", beliefs);
        print(name + width + "-bit decisions", graph.decisions());
    }
    return Decoder(code, Decoding::for_link(0.5)).push(0, llrs.data(), packets) == data;
}

} // namespace

int main()
{
    std::printf("%s\n", hwy::TargetName(HWY_STATIC_TARGET));
    bool decoded = true;
    for (uint32_t k = 264; k < 20000; k *= 2)
        decoded &= print_block(k);

    constexpr size_t width = 1408;
    Bytes running = random_bytes(width, 0), sum(width);
    for (unsigned factor = 0; factor < 256; ++factor) {
        const Bytes row = random_bytes(width, factor);
        const uint8_t target = 0;
        gf256::add_multiple(sum.data(), row.data(), factor, width - factor);
        gf256::horner_sums(row.data(), &target, 1, width, running.data(), sum.data());
    }
    print("GF(256)", sum);
    return decoded ? 0 : 1;
}
