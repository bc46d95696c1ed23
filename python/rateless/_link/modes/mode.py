"""The ways in which a source block becomes what is sent, and comes back from what is received.

All the rest of the link layer counts in packets and in bits of information.
"""

from collections.abc import Callable
from typing import Any, Protocol

from numpy.typing import NDArray

from raptorlab import Design
from raptorlab._internal import (
    DesignLike,
)

from ..wire.label import Label

Items = NDArray[Any]
Encode = Callable[[int, int], Items]
"""From the first packet's index and the number of packets, to what is sent."""


class BlockDecoder(Protocol):
    @property
    def information(self) -> float: ...

    def push(self, first_packet: int, received: Items, iterated: str | None, /) -> bytes | None:
        """`iterated` is that of the mode that these packets came in."""

    def finish(self) -> bytes | None:
        """Tries once more, and harder."""

    def _shed(self) -> None:
        """Frees what can be worked out again."""


class Mode(Protocol):
    modulation: str
    """Of the burst."""
    iterated: str | None
    """The same if the decoder's beliefs go back to the demapper, or else None."""
    inner_code: int
    seal: object
    """What its blocks are sealed with, if anything. Packets under two seals do not add up."""
    packet_bits: int
    """The most information that a packet holds."""
    packet_length: int
    """The items that it is sent as."""
    packet_symbols: float
    """The air time that it takes."""
    default_block_bytes: int
    first_attempt: float
    """The information that its decoder waits for, over the size of a long block."""

    def design(self, chosen: DesignLike | None, block_bytes: int) -> Design: ...

    def nominal_packets(self, block_bytes: int) -> float:
        """What a redundancy multiplies. Short blocks count for more, as their codes are weaker."""

    def encoder(self, label: Label, design: Design, data: bytes) -> Encode: ...

    def decoder(self, label: Label, design: Design) -> BlockDecoder: ...
