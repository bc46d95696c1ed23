"""Where a sender's source blocks come from, and a queue of PDUs as one such place."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from ..wire.fragment import MAX_PDU_BYTES, Fragment, Split
from ..wire.label import BLOCK_LIMIT
from ..wire.source_block import MAX_HEADER_BYTES, bundled, start_block

_PDU_COST = 256  # What queueing a PDU takes beyond its bytes, so that empty ones count too.


class Outbox(Protocol):
    """Blocks [first, end) can be sent."""

    @property
    def first(self) -> int: ...

    @property
    def end(self) -> int: ...

    def block_bytes(self, block: int) -> int: ...

    def read(self, block: int) -> bytes: ...

    def gathered(self, block: int) -> int:
        """The pieces of data in a block that would take in more, or else 0."""

    def seal(self, end: int) -> None:
        """Says that the blocks below `end` may no longer grow. Reading one seals it too."""

    def release(self, end: int) -> None:
        """Says that the blocks below `end` have been dealt with."""


@dataclass(slots=True)
class _End:
    """So many PDUs end just before that block."""

    block: int
    pdus: int = 1


class PduOutbox:
    """A bounded queue of PDUs, which opens blocks up to `window` beyond those that are dealt with.

    It keeps all blocks of a PDU until the last is dealt with, for a receiver that restarts.
    With `bundling` it makes blocks of version 2, and the last takes more PDUs until sealed.

    Attributes:
        accepted: How many PDUs it has queued.
        released: How many of those are dealt with.
    """

    def __init__(self, block_bytes: int, window: int, bundling: bool = False) -> None:
        self.first = 0
        self.accepted = 0
        self.released = 0
        self._window = window
        self._bundling = bundling
        self._split_bytes = block_bytes - MAX_HEADER_BYTES if bundling else block_bytes
        self._growing = False
        self._number = 0
        """That of the next PDU to leave the queue."""
        self._finished = 0
        self._open: deque[bytearray] = deque()
        self._pdu_ends: deque[_End] = deque()
        self._queue: deque[bytes] = deque()
        self._queued_bytes = 0
        self._pieces: Iterator[Fragment] = iter(())

    @property
    def end(self) -> int:
        return self.first + len(self._open)

    @property
    def exhausted(self) -> bool:
        """Whether block numbers have run out, so that the next PDU waits for `renumber`."""
        return not self._open and bool(self._queue)

    def put(self, pdu: bytes) -> bool:
        """Queues a PDU, unless there is no room."""
        if self._queued_bytes + len(pdu) > MAX_PDU_BYTES:
            return False
        self.accepted += 1
        if not self._queue and self._bundle(pdu):
            return True
        self._queue.append(pdu)
        self._queued_bytes += len(pdu) + _PDU_COST
        if len(self._queue) == 1:  # Or else it waits behind one for which there is no room.
            self._fill()
        return True

    def block_bytes(self, block: int) -> int:
        return len(self._open[block - self.first])

    def read(self, block: int) -> bytes:
        self.seal(block + 1)
        return bytes(self._open[block - self.first])

    def gathered(self, block: int) -> int:
        return self._pdu_ends[-1].pdus if self._growing and block == self.end - 1 else 0

    def seal(self, end: int) -> None:
        if end >= self.end:
            self._growing = False

    def release(self, end: int) -> None:
        self.seal(end)
        self._finished = max(self._finished, min(end, self.end))
        while self._pdu_ends and self._pdu_ends[0].block <= self._finished:
            last = self._pdu_ends.popleft()
            for _ in range(last.block - self.first):
                self._open.popleft()
            self.first = last.block
            self.released += last.pdus
        self._fill()

    def renumber(self) -> None:
        """Starts from block 0 again, once all blocks have been released."""
        self.first = self._finished = self._number = 0
        self._fill()

    def _fill(self) -> None:
        self._grow()
        while self.end < self._finished + self._window:
            if piece := next(self._pieces, None):
                self._open_block(piece)
                self._grow()
            elif self._queue and self._fits(self._queue[0]):
                self._pieces = self._cut(self._dequeue())
                self._number += 1
            else:
                return

    def _open_block(self, piece: Fragment) -> None:
        block = start_block(piece, self._number - 1) if self._bundling else piece.pack()
        self._open.append(bytearray(block))
        self._growing = self._bundling and len(piece.data) == piece.total
        if piece.offset + len(piece.data) == piece.total:
            self._pdu_ends.append(_End(self.end))

    def _grow(self) -> None:
        while self._queue and self._bundle(self._queue[0]):
            self._dequeue()

    def _bundle(self, pdu: bytes) -> bool:
        """Adds it to the last block, if that still grows and has room."""
        self._growing = self._growing and len(self._open[-1]) + len(pdu) < self._split_bytes
        if self._growing:
            self._open[-1] += bundled(pdu)
            self._pdu_ends[-1].pdus += 1
            self._number += 1
        return self._growing

    def _dequeue(self) -> bytes:
        self._queued_bytes -= len(self._queue[0]) + _PDU_COST
        return self._queue.popleft()

    def _fits(self, pdu: bytes) -> bool:
        return self.end + Split(len(pdu), self._split_bytes).count < BLOCK_LIMIT

    def _cut(self, pdu: bytes) -> Iterator[Fragment]:
        split = Split(len(pdu), self._split_bytes)
        for span in map(split.span, range(split.count)):
            yield Fragment(pdu[span.start : span.stop], span.start, len(pdu))
