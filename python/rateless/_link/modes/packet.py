"""Packet mode without an inner code."""

from collections.abc import Callable
from functools import partial

import numpy as np

from raptorlab import Design
from raptorlab._internal import (
    FRAMING_BYTES,
    DesignLike,
    check_receiver,
    packet_design,
    source_packets,
)
from raptorlab.packets import PacketCode, PacketDecoder, PacketEncoder

from ..wire.label import Label
from .mode import BlockDecoder, Encode, Items


class PacketMode:
    """LT packets as bytes, one at a time, for somebody else's modem."""

    modulation = "bpsk"
    iterated: str | None = None
    inner_code = 0
    seal: object = None
    packet_symbols: float = 1
    first_attempt = 1.0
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

    def push(self, first_packet: int, received: Items, iterated: str | None, /) -> bytes | None:
        self._unwrap(self._decoder, first_packet, received)
        return self._decoder._attempt()

    def finish(self) -> bytes | None:
        return None  # Each of its attempts is already as hard as it can try.

    def _shed(self) -> None:
        """It keeps no messages between attempts."""
