"""Decoded blocks in; whole PDUs out, in order, with a count of those that are missing."""

from collections.abc import Callable, Sequence

from ..wire.fragment import MAX_PDU_BYTES, Fragment

_MAX_HELD_BYTES = 1 << 28
_FRAGMENT_COST = 256  # What holding one takes beyond its bytes.


class PduInbox:
    """Holds blocks back until all earlier ones have come or been passed over.

    Unless it is to keep them `in_order`, PDUs that fit in a block are delivered at once.

    Attributes:
        next_block: The first that it is waiting for.
        lost: The PDUs before that block that it has not delivered. A missing block counts as
            one, unless a fragment on either side shows that it was part of a longer PDU.
            Where PDUs are numbered, the next fragment makes the count exact.
    """

    def __init__(self, deliver: Callable[[bytes], None], in_order: bool = True) -> None:
        self.next_block = 0
        self.lost = 0
        self._delivered = 0
        self._deliver = deliver
        self._in_order = in_order
        self._held: dict[int, tuple[Fragment, ...]] = {}
        self._held_bytes = 0
        self._pdu = bytearray()
        self._blocks_due = 0
        """The latest PDU has at least so many more."""
        self._unexplained = 0
        """The missing blocks since the latest fragment that were each counted as a PDU."""

    @property
    def holding(self) -> bool:
        return bool(self._held)

    def put(self, block: int, *fragments: Fragment) -> None:
        """Raises ValueError if the stream cannot go on."""
        if (total := fragments[0].total) > MAX_PDU_BYTES:
            raise ValueError(f"a PDU of {total} bytes is over the limit of 64 MiB")
        if self._held_bytes > _MAX_HELD_BYTES:
            raise ValueError("over 256 MiB of PDUs are waiting for an earlier one")
        for fragment in () if self._in_order else filter(self._skips_the_queue, fragments):
            self._deliver(fragment.data)
        self._held[block] = fragments
        self._held_bytes += _cost(fragments)
        self._advance()

    def skip_to(self, floor: int) -> None:
        """Stops waiting for the blocks below `floor`."""
        while self.next_block < floor:
            resume = min(floor, min(self._held, default=floor))
            self._miss(resume - self.next_block)
            self.next_block = resume
            self._advance()

    def close(self) -> None:
        """Delivers what it holds, and counts a PDU that is left unfinished."""
        self.skip_to(max(self._held, default=0))
        self._miss(0)

    def _advance(self) -> None:
        while (fragments := self._held.pop(self.next_block, None)) is not None:
            self._held_bytes -= _cost(fragments)
            self.next_block += 1
            self._append(fragments[0])
            # Any others are whole PDUs, with the numbers that follow.
            self._delivered += len(fragments) - 1
            for fragment in fragments[1:] if self._in_order else ():
                self._deliver(fragment.data)

    def _miss(self, blocks: int) -> None:
        unexplained = max(blocks - self._blocks_due, 0)
        self.lost += bool(self._pdu) + unexplained
        self._unexplained += unexplained
        self._blocks_due = max(self._blocks_due - blocks, 0)
        self._pdu.clear()

    def _append(self, fragment: Fragment) -> None:
        before, self._blocks_due = fragment.neighbours()
        if fragment.offset != len(self._pdu):
            self._miss(0)
            self.lost -= max(min(before, self._unexplained) - 1, 0)
        self._unexplained = 0
        if fragment.number is not None:
            headless = fragment.offset != len(self._pdu)
            self.lost = max(fragment.number + headless - self._delivered, 0)
        if fragment.offset == len(self._pdu):
            self._pdu += fragment.data
            if len(self._pdu) == fragment.total:
                self._delivered += 1
                if not self._skips_the_queue(fragment):
                    self._deliver(bytes(self._pdu))
                self._pdu.clear()

    def _skips_the_queue(self, fragment: Fragment) -> bool:
        return not self._in_order and len(fragment.data) == fragment.total


def _cost(fragments: Sequence[Fragment]) -> int:
    return sum([len(fragment.data) for fragment in fragments]) + _FRAGMENT_COST * len(fragments)
