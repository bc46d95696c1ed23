"""The blocks that a receiver is decoding, and the limits on what they may cost it.

Anybody can send a header, so nothing that one claims is granted on its word alone.
"""

from typing import NamedTuple

from raptorlab import Design

from ..modes.mode import BlockDecoder, Items, Mode
from ..wire.label import MAX_BLOCK_BYTES, Label

_WARM_BLOCKS = 8
_WARM_MEMORY = 1 << 27

_CREDIT_PER_BIT = 512
"""The source bits of new blocks that a received bit pays for. No real sender asks over 433."""
_MAX_CREDIT = 64 * 8 * MAX_BLOCK_BYTES


class Attempt(NamedTuple):
    """What came of adding a segment to a block."""

    data: bytes | None
    information: float
    """In the block so far, in bits."""


def identity(label: Label, mode: Mode) -> tuple[object, ...]:
    """What must agree for packets to belong to one code. The constellation need not."""
    return (
        label.seed,
        label.design,
        label.block_bytes,
        mode.inner_code,
        mode.packet_length,
        mode.seal,
    )


class OpenBlock:
    """`push` may run on any thread, one at a time. The attributes are its session's to update.

    Attributes:
        memory: An estimate in bytes, without the decoder's messages.
        holds_packets: Whether its memory grows with each segment.
        information: In bits, as of the latest segment that was settled.
        finished_at: What that was when its session last tried it to make room.
        unsettled: Its segments that are admitted and not yet settled.
    """

    def __init__(self, label: Label, mode: Mode, design: Design) -> None:
        k = 8 * label.block_bytes
        self.identity = identity(label, mode)
        self.memory = 4096 + 2 * k
        self.holds_packets = True
        self.information = self.finished_at = 0.0
        self.unsettled = 0
        self._enough = 4 * k + 64 * mode.packet_bits
        self._code = label, design
        self._mode = mode
        self._decoder: BlockDecoder | None = None
        self._data: bytes | None = None

    @property
    def hopeless(self) -> bool:
        """With this much information, some of it must be wrong, and a fresh start is quicker."""
        return self.information > self._enough

    @property
    def has_decoder(self) -> bool:
        return self._decoder is not None

    def push(self, label: Label, received: Items, iterated: str | None = None) -> Attempt:
        if self._decoder is None:
            self._decoder = self._mode.decoder(*self._code)
        if self._data is None:
            self._data = self._decoder.push(label.first_packet, received, iterated)
        return Attempt(self._data, self._decoder.information)

    def finish(self) -> bytes | None:
        """A last attempt, which leaves no messages in memory."""
        if self._decoder is not None and self._data is None:
            self._data = self._decoder.finish()
            self.shed()
        return self._data

    def shed(self) -> None:
        if self._decoder is not None:
            self._decoder._shed()


class DecodingBudget:
    """What all of a receiver's sessions share: the work of building graphs, and warm decoders."""

    def __init__(self) -> None:
        self._credit = _MAX_CREDIT
        self._warm: list[OpenBlock] = []

    def earn(self, received_bits: int) -> None:
        self._credit = min(self._credit + _CREDIT_PER_BIT * received_bits, _MAX_CREDIT)

    def pay_for(self, label: Label) -> None:
        """For a new block. Raises ValueError if short bursts keep naming long blocks."""
        if self._credit < 8 * label.block_bytes:
            raise ValueError("bursts keep opening blocks that they are far too short to fill")
        self._credit -= 8 * label.block_bytes

    def keep_warm(self, block: OpenBlock) -> None:
        """A decoder's messages take several times the memory of its packets, so few keep them."""
        self.forget(block)
        self._warm.append(block)
        for oldest in [other for other in self._warm[:-1] if not other.unsettled]:
            memory = sum(other.memory for other in self._warm)
            if len(self._warm) <= _WARM_BLOCKS and memory <= _WARM_MEMORY:
                break
            self.forget(oldest)
            oldest.shed()

    def forget(self, block: OpenBlock) -> None:
        if block in self._warm:
            self._warm.remove(block)
