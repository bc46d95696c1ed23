"""Packets get their CRCs from zlib, and the decoder checks them with a faster one of its own."""

import zlib

from raptorlab.packets import PacketCode


def check_every_length(rng):
    for size in [*range(8, 600), 1407, 65535]:
        decoder = PacketCode(2 * size, size).decoder()
        body = bytes(3) + rng.bytes(size - 7)
        packet = body + zlib.crc32(body).to_bytes(4, "little")
        damaged = bytearray(packet)
        damaged[rng.integers(size)] ^= 1 << int(rng.integers(8))
        decoder.push(damaged)
        assert decoder.information == 0
        decoder.push(packet)
        assert decoder.information == 8 * (size - 7)


def test_the_crc_is_zlibs_on_each_simd_target(simd_target, rng):
    check_every_length(rng)


def test_the_crc_is_zlibs_with_the_widest_multiplier(rng):
    """The CRC has one more target than the other kernels, which is chosen when none is forced."""
    check_every_length(rng)
