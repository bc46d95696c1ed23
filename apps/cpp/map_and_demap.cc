// SPDX-License-Identifier: GPL-3.0-or-later
//
// Maps bits to 16-QAM, and prints the LLRs that the demapper makes of them.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/rateless/mapper.h>
#include <gnuradio/rateless/soft_demapper.h>
#include <gnuradio/top_block.h>

#include <algorithm>
#include <iostream>

int main()
{
    using gr::rateless::Modulation;
    const std::vector<uint8_t> bits{1, 0, 0, 1, 1, 1, 0, 0};

    const auto source = gr::blocks::vector_source_b::make(bits);
    const auto mapper = gr::rateless::mapper::make(Modulation::qam16);
    const auto demapper = gr::rateless::soft_demapper::make(Modulation::qam16, 10);
    const auto sink = gr::blocks::vector_sink_f::make();

    const auto flowgraph = gr::make_top_block("map and demap");
    flowgraph->connect(source, 0, mapper, 0);
    flowgraph->connect(mapper, 0, demapper, 0);
    flowgraph->connect(demapper, 0, sink, 0);
    flowgraph->run();

    const std::vector<float> llrs = sink->data();
    for (const float llr : llrs)
        std::cout << llr << '\n';
    const auto agree = [](uint8_t bit, float llr) { return bit == (llr > 0); };
    return std::equal(bits.begin(), bits.end(), llrs.begin(), llrs.end(), agree) ? 0 : 1;
}
