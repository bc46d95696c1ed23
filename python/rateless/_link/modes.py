"""The ways in which a source block becomes what is sent, and comes back from what is received.

All the rest of the link layer counts in packets and in bits of information.
"""

import hashlib
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from raptorlab import PACKET_BITS, Decoding, Design, RaptorCode
from raptorlab._decoding import DEFAULT_EFFORT
from raptorlab._design_files import DesignLike, design_for
from raptorlab._modulation import bits_per_symbol
from raptorlab.packets import PacketCode, PacketDecoder, PacketEncoder
from raptorlab.packets._code import FRAMING_BYTES, check_receiver, packet_design, source_packets
from raptorlab.packets._framing import PACKET_BYTES, TurboFraming

from .._blocks import MAX_PAYLOAD_SYMBOLS
from .burst import Burst, Label
from .mode_names import TURBO_RATES

_SLOT_SYMBOLS = 32
_SCRAMBLING = np.unpackbits(
    np.frombuffer(hashlib.shake_128(b"gr-rateless").digest(MAX_PAYLOAD_SYMBOLS // 8), np.uint8)
)

Items = NDArray[Any]
Encode = Callable[[int, int], Items]
"""From the first packet's index and the number of packets, to what is sent."""


class BlockDecoder(Protocol):
    @property
    def information(self) -> float: ...

    def push(self, first_packet: int, received: Items, /) -> bytes | None: ...

    def finish(self) -> bytes | None:
        """Tries once more, and harder."""

    def _shed(self) -> None:
        """Frees what can be worked out again."""


class Mode(Protocol):
    modulation: str
    """Of the burst."""
    inner_code: int
    packet_bits: int
    """The most information that a packet holds."""
    packet_length: int
    """The items that it is sent as."""
    max_packets: int
    """In one burst."""
    default_block_bytes: int

    def design(self, chosen: DesignLike | None, block_bytes: int) -> Design: ...

    def nominal_packets(self, block_bytes: int) -> float:
        """What a redundancy multiplies. Short blocks count for more, as their codes are weaker."""

    def encoder(self, label: Label, design: Design, data: bytes) -> Encode: ...

    def decoder(self, label: Label, design: Design) -> BlockDecoder: ...


class SoftMode:
    """LT bits go straight onto the constellation."""

    inner_code = 0
    packet_bits = packet_length = PACKET_BITS
    default_block_bytes = 8192

    def __init__(self, modulation: str, effort: float = DEFAULT_EFFORT) -> None:
        self.modulation = modulation
        self._decoding = Decoding.for_link(effort)
        self.max_packets = MAX_PAYLOAD_SYMBOLS * bits_per_symbol(modulation) // PACKET_BITS

    def design(self, chosen: DesignLike | None, block_bytes: int) -> Design:
        return design_for(self.modulation, chosen, 8 * block_bytes)

    def nominal_packets(self, block_bytes: int) -> float:
        return max(8 * block_bytes, 2048) / PACKET_BITS

    def encoder(self, label: Label, design: Design, data: bytes) -> Encode:
        return RaptorCode(design, 8 * label.block_bytes, label.seed).encoder(data).bits

    def decoder(self, label: Label, design: Design) -> BlockDecoder:
        return RaptorCode(design, 8 * label.block_bytes, label.seed).decoder(self._decoding)


class PacketMode:
    """LT packets as bytes, one at a time, for somebody else's modem."""

    modulation = "bpsk"
    inner_code = 0
    max_packets = 1
    default_block_bytes = 1 << 17

    def __init__(
        self, packet_bytes: int, receiver: str = "soft", corruption: float | None = None
    ) -> None:
        check_receiver(receiver, corruption)
        self.packet_bits = 8 * (packet_bytes - FRAMING_BYTES)
        self.packet_length = self._packet_bytes = packet_bytes
        self._receiver = receiver, corruption

    def design(self, chosen: DesignLike | None, block_bytes: int) -> Design:
        return packet_design(chosen, source_packets(block_bytes, self._packet_bytes))

    def nominal_packets(self, block_bytes: int) -> float:
        return source_packets(block_bytes, self._packet_bytes) + 2

    def encoder(self, label: Label, design: Design, data: bytes) -> Encode:
        return partial(self._wrap, self._code(label, design).encoder(data))

    def decoder(self, label: Label, design: Design) -> BlockDecoder:
        return _Unwrapping(self._code(label, design).decoder(*self._receiver), self._unwrap)

    def _code(self, label: Label, design: Design) -> PacketCode:
        return PacketCode(label.block_bytes, self._packet_bytes, design=design, seed=label.seed)

    def _wrap(self, encoder: PacketEncoder, first: int, count: int) -> Items:
        return np.frombuffer(encoder.packet(first), np.uint8)

    def _unwrap(self, decoder: PacketDecoder, first: int, received: Items) -> None:
        decoder._add(received.tobytes(), first, None)


class TurboMode(PacketMode):
    """LT packets, each turbo coded, scrambled and sent in BPSK."""

    def __init__(
        self, inner_code: int, receiver: str = "soft", corruption: float | None = None
    ) -> None:
        super().__init__(PACKET_BYTES, receiver, corruption)
        if not 1 <= inner_code <= len(TURBO_RATES):
            raise ValueError(f"the sender uses inner code {inner_code}, which this release lacks")
        self.inner_code = inner_code
        self._turbo = TurboFraming(float(Fraction(TURBO_RATES[inner_code - 1])))
        self.packet_length = self._turbo.length
        self.max_packets = MAX_PAYLOAD_SYMBOLS // self.packet_length

    def _wrap(self, encoder: PacketEncoder, first: int, count: int) -> Items:
        bits = self._turbo.encode(encoder, first, count)
        bits = np.pad(bits, (0, -len(bits) % _SLOT_SYMBOLS))
        return bits ^ _SCRAMBLING[: len(bits)]

    def _unwrap(self, decoder: PacketDecoder, first: int, received: Items) -> None:
        length = len(received) - len(received) % self.packet_length
        llrs = np.where(_SCRAMBLING[:length], -received[:length], received[:length])
        decoder._native.add_all(*self._turbo.decode(llrs, first))


class _Unwrapping:
    """Adds all the packets of a burst, and only then tries to decode."""

    def __init__(
        self, decoder: PacketDecoder, unwrap: Callable[[PacketDecoder, int, Items], None]
    ) -> None:
        self._decoder = decoder
        self._unwrap = unwrap

    @property
    def information(self) -> float:
        return self._decoder.information

    def push(self, first_packet: int, received: Items, /) -> bytes | None:
        self._unwrap(self._decoder, first_packet, received)
        return self._decoder._native.attempt()

    def finish(self) -> bytes | None:
        return None  # Each of its attempts is already as hard as it can try.

    def _shed(self) -> None:
        """It keeps no messages between attempts."""


def receiving_mode(
    burst: Burst,
    receiver: str = "soft",
    corruption: float | None = None,
    effort: float = DEFAULT_EFFORT,
) -> Mode:
    if burst.inner_code:
        return _turbo_mode(burst.inner_code, receiver, corruption)
    return SoftMode(burst.modulation, effort)


_turbo_mode = lru_cache(len(TURBO_RATES))(TurboMode)
