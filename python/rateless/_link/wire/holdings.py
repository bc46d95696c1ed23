"""What an ACK says of the blocks that a receiver had before this send began."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .label import BLOCK_LIMIT, MAX_BLOCK_BYTES
from .varint import Reader, varint

MAX_RUNS = 15

_HAS_HEAD_START = 0x10
_MARK = 0x80


class HeadStart(NamedTuple):
    """Blocks below `end` typically have so many bits of information already, in that design."""

    design: int
    end: int
    information: int


class Holdings(NamedTuple):
    """A few bytes at the end of an ACK, which let the sender skip what is there.

    Attributes:
        runs: Numbers of blocks, counted from block 0: to pass over, decoded, to pass over, and
            so on.
    """

    runs: tuple[int, ...] = ()
    head_start: HeadStart | None = None

    def decoded(self) -> Iterator[range]:
        edges = [min(edge, BLOCK_LIMIT) for edge in itertools.accumulate(self.runs)]
        return map(range, edges[::2], edges[1::2])

    def pack(self) -> bytes:
        """Nothing, if there are none."""
        if self == NO_HOLDINGS:
            return b""
        flags = _MARK | _HAS_HEAD_START * bool(self.head_start) | len(self.runs) // 2
        return bytes([flags]) + b"".join(map(varint, (*self.runs, *(self.head_start or ()))))

    @classmethod
    def unpack(cls, reader: Reader) -> "Holdings":
        """From the end of an ACK, where they may be absent."""
        if not reader.peek() & _MARK:
            return cls()
        flags = reader.integer()
        runs = tuple(reader.varint(BLOCK_LIMIT + 1) for _ in range(2 * (flags & MAX_RUNS)))
        limits = 1 << 16, BLOCK_LIMIT + 1, 8 * MAX_BLOCK_BYTES + 1
        return cls(
            runs, HeadStart(*map(reader.varint, limits)) if flags & _HAS_HEAD_START else None
        )


NO_HOLDINGS = Holdings()
