// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/pybind11.h>

#include <string>

namespace gr::rateless::fec {

/// Before 2.12, pybind11 misreads NumPy 2's item sizes, and returns wrong arrays without a word.
inline void check_numpy_version()
{
    const auto numpy = pybind11::module_::import("numpy").attr("__version__").cast<std::string>();
    if (PYBIND11_VERSION_HEX < 0x020C0000 && std::stoi(numpy) >= 2)
        throw pybind11::import_error("this build of raptorlab is for NumPy 1, not " + numpy +
                                     ": use the system's NumPy, or install gr-rateless with pip");
}

} // namespace gr::rateless::fec
