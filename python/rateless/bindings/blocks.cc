// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/rateless/burst_modulator.h>
#include <gnuradio/rateless/burst_receiver.h>
#include <gnuradio/rateless/mapper.h>
#include <gnuradio/rateless/soft_demapper.h>

#include "blocks/end_of_stream.h"
#include "phy/burst_finder.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::rateless;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

namespace {

/// Demodulates and demaps a stream, and returns the processor seconds of each stage.
py::dict time_modem(const py::array_t<gr_complex, py::array::c_style>& samples, int sps,
                    double max_frequency_offset)
{
    constexpr py::ssize_t piece = 1 << 15;
    phy::BurstFinder finder(phy::checked_sps(sps), max_frequency_offset);
    phy::StageClock& clock = finder.clock();
    std::vector<float> llrs(4 * phy::max_payload_slots * phy::slot_data);
    clock.start();
    for (py::ssize_t first = 0; first < samples.size(); first += piece) {
        finder.push(samples.data() + first, std::min(piece, samples.size() - first));
        while (const auto burst = finder.next()) {
            clock.enter(phy::Stage::demapper);
            fec::demap_symbols(burst->header.modulation, burst->payload.data(),
                               burst->noise_variances.data(), burst->payload.size(), llrs.data());
            clock.enter(phy::Stage::other);
        }
        clock.enter(phy::Stage::other);
    }
    py::dict seconds;
    for (size_t stage = 0; stage < clock.names.size(); ++stage)
        seconds[clock.names[stage]] = clock.seconds()[stage];
    return seconds;
}

} // namespace

PYBIND11_MODULE(_blocks, module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes

    module.attr("MAX_PAYLOAD_SYMBOLS") = phy::max_payload_slots * phy::slot_data;
    module.attr("MAX_HEADER_COPIES") = phy::max_header_copies;
    module.attr("BURST_AMPLITUDE") = phy::burst_amplitude;
    module.def("upstream_finished", &upstream_finished);
    module.def("time_modem", &time_modem);

    block_class<mapper>(module, "mapper", "Maps bits, one to a byte, to symbols of unit energy.")
        .def(py::init([](const std::string& modulation) {
                 return mapper::make(fec::modulation_named(modulation));
             }),
             "modulation"_a = "qpsk");

    block_class<soft_demapper>(module, "soft_demapper",
                               "Turns symbols into exact LLRs, positive for 1. The optional second "
                               "input has the noise variance, in place of esn0_db.")
        .def(py::init([](const std::string& modulation, double esn0_db) {
                 return soft_demapper::make(fec::modulation_named(modulation), esn0_db);
             }),
             "modulation"_a = "qpsk", "esn0_db"_a = 0.0)
        .def("set_esn0_db", &soft_demapper::set_esn0_db, "esn0_db"_a);

    block_class<burst_modulator>(module, "burst_modulator",
                                 "Turns the symbols behind each burst tag into a burst of samples.")
        .def(py::init(&burst_modulator::make), "sps"_a = 2, "continuous"_a = false)
        .def("symbols_sent", &burst_modulator::symbols_sent);

    block_class<burst_receiver>(module, "burst_receiver",
                                "Finds bursts in raw samples, and puts out their payload symbols "
                                "and the noise variance of each.")
        .def(py::init(&burst_receiver::make), "sps"_a = 2, "max_frequency_offset"_a = 0.05);
}
