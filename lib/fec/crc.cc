// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/crc.h"

#include <zlib.h>

namespace gr::rateless::fec {

uint32_t crc_of(const uint8_t* bytes, size_t size)
{
    return static_cast<uint32_t>(crc32_z(0, bytes, size));
}

bool ends_in_its_crc(const uint8_t* bytes, size_t size)
{
    constexpr uint32_t residue = 0x2144DF1C; // the CRC of any data followed by its own CRC
    return crc_of(bytes, size) == residue;
}

} // namespace gr::rateless::fec
