// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::rateless::fec {

constexpr unsigned crc_bits = 32;

/// The CRC-32 of zlib and Ethernet.
uint32_t crc_of(const uint8_t* bytes, size_t size);

/// Whether the last four of the bytes are the CRC of the others, lowest byte first.
bool ends_in_its_crc(const uint8_t* bytes, size_t size);

} // namespace gr::rateless::fec
