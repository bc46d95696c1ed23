"""The Raptor code on whole packets, and its four receivers."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterator
from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._checks import (
    check_bytes,
    check_choice,
    check_integer,
    check_llrs,
    check_number,
    check_seed,
    check_type,
)
from .._codec.raptor import PACKET_LIMIT, checked_index
from .._designs.design import Design
from .._designs.files import DesignLike, design_for, shipped_design
from . import _packets

RECEIVERS = ("soft", "clds", "cld", "con")  # In the order of PacketReceiver::Kind.

INDEX_BYTES = 3
CRC_BYTES = 4
FRAMING_BYTES = INDEX_BYTES + CRC_BYTES

_SHORT_BLOCK = 1250
_CRC_RESIDUE = 0x2144DF1C  # The CRC of any data followed by its own CRC.


def source_packets(data_bytes: int, packet_bytes: int) -> int:
    return -(-(data_bytes + CRC_BYTES) // (packet_bytes - FRAMING_BYTES))


def packet_design(design: DesignLike | None, k: int) -> Design:
    if design:
        return design_for("bpsk", design, k)
    return shipped_design("packets" if k <= _SHORT_BLOCK else "packets-long")


def with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(CRC_BYTES, "little")


def passes_crc(data: bytes) -> bool:
    return zlib.crc32(data) == _CRC_RESIDUE


def check_receiver(receiver: str, corruption: float | None) -> None:
    check_choice("receiver", receiver, RECEIVERS)
    if corruption is not None:
        check_number("the corruption level", corruption, 0, 0.5)


class PacketCode:
    """A Raptor code whose symbols are packets: a 3-byte index, a payload and a CRC-32.

    Args:
        data_bytes: The size of a block.
        packet_bytes: The size of a packet, of which all but 7 bytes are payload.
        design: A design with one level. The default is "packets", or "packets-long" if k > 1250.
        seed: Chooses the graph. Both ends must use the same.

    Attributes:
        k: The payloads that the data and its CRC-32 fill, at most 65536.
    """

    def __init__(
        self,
        data_bytes: int,
        packet_bytes: int = 128,
        *,
        design: DesignLike | None = None,
        seed: int = 0,
    ) -> None:
        self.data_bytes = check_integer("the block size in bytes", data_bytes, 0, 1 << 30)
        self.packet_bytes = check_integer("the packet size", packet_bytes, FRAMING_BYTES + 1, 65535)
        self.k = source_packets(self.data_bytes, self.packet_bytes)
        self.design = packet_design(design, self.k)
        self._native = _packets.Code(
            self.design,
            self.data_bytes,
            self.packet_bytes - FRAMING_BYTES,
            check_seed(seed),
        )

    def encoder(self, data: bytes) -> PacketEncoder:
        return PacketEncoder(self, data)

    def decoder(self, receiver: str = "soft", corruption: float | None = None) -> PacketDecoder:
        """A decoder for one block.

        Args:
            receiver: What becomes of a packet that fails its CRC. "con" drops it. "clds" takes
                its bits to be wrong at a fixed rate. "soft" uses its LLRs, and is like "clds"
                for a packet that has none. "cld" ignores the CRC, and doubts all packets alike.
            corruption: That fixed rate; for "cld", over all packets. If None, it is estimated
                from the errors in the packets' indices.
        """
        return PacketDecoder(self, receiver, corruption)


class PacketEncoder:
    """The packets of one block. Iterating never ends: after 2^22 packets, indices start again."""

    def __init__(self, code: PacketCode, data: bytes) -> None:
        check_type("code", code, PacketCode)
        self._native = _packets.Encoder(code._native, check_bytes("data", data))

    def __iter__(self) -> Iterator[bytes]:
        return (self.packet(count % PACKET_LIMIT) for count in itertools.count())

    def packet(self, index: int) -> bytes:
        index = checked_index(index)
        return with_crc(index.to_bytes(INDEX_BYTES, "big") + self._native.payload(index))


class PacketDecoder:
    """Maximum-likelihood erasure decoding of good packets, helped by belief propagation on the
    corrupt ones. A packet that passes its CRC by chance delays the block, but never spoils it."""

    def __init__(self, code: PacketCode, receiver: str, corruption: float | None) -> None:
        check_receiver(receiver, corruption)
        self._packet_bytes = check_type("code", code, PacketCode).packet_bytes
        self._native = _packets.Decoder(code._native, RECEIVERS.index(receiver), corruption)
        self._push = self._native.push_function()

    def push(
        self, packet: bytes, *, index: int | None = None, llrs: ArrayLike | None = None
    ) -> bytes | None:
        """Add a packet, and decode if there may now be enough.

        Args:
            packet: As received, perhaps with errors.
            index: Its index, if that is known from somewhere safer than the packet itself.
                Without it, a packet that fails its CRC is dropped.
            llrs: An LLR for each bit of the packet, positive for 1.

        Returns:
            The block's data once it has passed its CRC, and None until then.
        """
        if type(packet) is not bytes:
            packet = check_bytes("a packet", packet)
        if len(packet) != self._packet_bytes:
            raise ValueError(f"a packet has {self._packet_bytes} bytes, not {len(packet)}")
        if index is None and llrs is None:  # The usual case, in one call.
            return self._push(packet)
        index = None if index is None else checked_index(index)
        values = None if llrs is None else check_llrs(llrs)
        if values is not None and values.shape != (8 * len(packet),):
            raise ValueError(f"a packet has {8 * len(packet)} LLRs, not shape {values.shape}")
        self._add(packet, index, values)
        return self._native.attempt()

    @property
    def corruption(self) -> float:
        """The bit error rate assumed in doubted packets that have no LLRs."""
        return self._native.corruption

    @property
    def information(self) -> float:
        """The information on the payloads so far, in bits."""
        return self._native.information

    def _add(self, packet: bytes, index: int | None, llrs: NDArray[Any] | None) -> None:
        """`push` without its checks, and without an attempt to decode."""
        self._native.add(packet, index, llrs)

    def _add_all(self, indices: ArrayLike, packets: ArrayLike, llrs: ArrayLike) -> None:
        """The same for a row of each."""
        self._native.add_all(indices, packets, llrs)

    def _attempt(self) -> bytes | None:
        return self._native.attempt()
