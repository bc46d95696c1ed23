"""The label of waveform 2, which describes several segments in as few bytes as it can."""

from functools import cache
from typing import NamedTuple

from raptorlab._internal import PACKET_LIMIT, shipped_design

from .frame import TWO_WAY_FRAME
from .label import BLOCK_LIMIT, CONTENT_BYTES, MAX_BLOCK_BYTES, Label
from .sessions import FrameType, is_file_session
from .varint import Reader, varint
from .wide_designs import wide_tiny_design

MAX_SEGMENTS = 16
"""So many always fit in a label's 255 bytes."""
BURST_NUMBERS = 256

# The first word. The frame type is the top of the session.
_WANTS_ACKS, _HAS_BACKLOG, _HAS_EXTENSIONS = 1 << 31, 1 << 30, 1 << 29
_TYPE_SHIFT, _KNOWN_TYPES = 26, len(FrameType)

# The first byte of a segment.
_MORE, _HAS_SKIP, _HAS_SIZE, _HAS_FIRST_PACKET, _OTHER_DESIGN = 0x80, 0x40, 0x20, 0x10, 0x0F
_SHORT_CODES = (
    "universal",
    "universal-medium",
    "universal-short",
    "universal-qam16",
    "universal-qam16-medium",
    "universal-qam16-short",
    "broadcast",
    "broadcast-qam16",
    "packets",
    "packets-long",
    "universal-shaped64-5db-short",
    "universal-shaped256-9db-short",
    "universal-shaped256-12db-short",
    "universal-tiny",
)

_INNER_CODE = 1  # An extension. Those of an odd kind may not be skipped.


class Label2(NamedTuple):
    """A segment is a run of one block's packets, and has a `Label` of its own.

    Attributes:
        segments: Of one session and with one floor, in rising order of their blocks.
        packets: In each segment but the last, which fills the rest of the payload.
        number: Counts the session's bursts, modulo `BURST_NUMBERS`.
        wants_acks: Whether the sender is waiting for any.
    """

    segments: tuple[Label, ...]
    packets: tuple[int, ...] = ()
    number: int = 0
    wants_acks: bool = False
    inner_code: int = 0

    def pack(self, modulation: str = "") -> bytes:
        """With the burst's `modulation`, one more design has a short code."""
        first, known = self.segments[0], _short_code_fingerprints(modulation)
        word = (
            _WANTS_ACKS * self.wants_acks
            | _HAS_BACKLOG * bool(first.backlog)
            | _HAS_EXTENSIONS * bool(self.inner_code)
            | first.session
        )
        data = word.to_bytes(4, "big") + bytes([self.number])
        if is_file_session(first.session):
            data += (first.content or 0).to_bytes(CONTENT_BYTES, "big")
        if first.backlog:
            data += varint(first.backlog)
        if self.inner_code:
            data += bytes([3, _INNER_CODE, 1, self.inner_code])
        previous = _before_the_first(first.session)
        if self._is_one_turn():
            data += _pack_segment(first, 0, previous, known)
            return data + varint(self.packets[0]) + bytes([len(self.packets)])
        for segment, packets in zip(self.segments, (*self.packets, None), strict=True):
            data += _pack_segment(segment, packets, previous, known)
            previous = segment
        return data

    def _is_one_turn(self) -> bool:
        if len(set(self.packets)) != 1:
            return False
        pairs = zip(self.segments, _alike(self.segments[0], len(self.packets)), strict=True)
        return all(one._replace(backlog=other.backlog) == other for one, other in pairs)

    @classmethod
    def unpack(cls, data: bytes, modulation: str = "") -> "Label2":
        """Raises ValueError for a label that is malformed, or that needs a later release."""
        reader = Reader(data, "a label")
        word = reader.integer(4)
        session = word % _HAS_EXTENSIONS
        if (frame_type := session >> _TYPE_SHIFT) == TWO_WAY_FRAME:
            raise ValueError("the sender wants its ACKs over the air, as with '--feedback air'")
        if frame_type >= _KNOWN_TYPES:
            raise _too_new(f"frame type {frame_type}")
        number = reader.integer()
        content = reader.integer(CONTENT_BYTES) if is_file_session(session) else None
        backlog = reader.varint(BLOCK_LIMIT) if word & _HAS_BACKLOG else 0
        inner_code = _inner_code(reader.take(reader.integer())) if word & _HAS_EXTENSIONS else 0

        segments: list[Label] = []
        counts: list[int] = []
        segment, known = _before_the_first(session), _short_code_fingerprints(modulation)
        while len(segments) == len(counts):
            if len(segments) == MAX_SEGMENTS:
                raise ValueError(f"a label has over {MAX_SEGMENTS} segments")
            segment, packets = _unpack_segment(reader, segment, known)
            beyond_first = segment.block - segments[0].block if segments else 0
            segments.append(segment._replace(backlog=backlog + beyond_first, content=content))
            counts += [] if packets is None else [packets]
            if counts == [0]:
                counts = [reader.varint(PACKET_LIMIT)] * min(reader.integer(), MAX_SEGMENTS)
                segments = list(_alike(segments[0], len(counts)))
        if 0 in counts or len(segments) > MAX_SEGMENTS or segments[-1].block >= BLOCK_LIMIT:
            raise ValueError("a label has a segment that cannot exist")
        if reader.remaining:
            raise ValueError("a label goes on after its last segment")
        return cls(tuple(segments), tuple(counts), number, bool(word & _WANTS_ACKS), inner_code)


def _before_the_first(session: int) -> Label:
    return Label(session, design=0, block=-1, block_bytes=0, first_packet=0)


def _alike(first: Label, more: int) -> tuple[Label, ...]:
    """The same packets of consecutive blocks, as in a turn of a broadcast."""
    steps = range(more + 1)
    return tuple(first._replace(block=first.block + n, backlog=first.backlog + n) for n in steps)


def _pack_segment(
    segment: Label, packets: int | None, previous: Label, known: tuple[int, ...]
) -> bytes:
    flags = known.index(segment.design) if segment.design in known else _OTHER_DESIGN
    data = segment.design.to_bytes(2, "big") if flags == _OTHER_DESIGN else b""
    for flag, value, default in (
        (_HAS_SKIP, segment.block - previous.block - 1, 0),
        (_HAS_SIZE, segment.block_bytes, previous.block_bytes),
        (_HAS_FIRST_PACKET, segment.first_packet, 0),
        (_MORE, packets, None),
    ):
        if value is not None and value != default:
            flags |= flag
            data += varint(value)
    return bytes([flags]) + data


def _unpack_segment(
    reader: Reader, previous: Label, known: tuple[int, ...]
) -> tuple[Label, int | None]:
    flags = reader.integer()
    code = flags & _OTHER_DESIGN
    if len(known) <= code < _OTHER_DESIGN:
        raise _too_new(f"design code {code}")
    design = reader.integer(2) if code == _OTHER_DESIGN else known[code]
    block = previous.block + 1 + (reader.varint() if flags & _HAS_SKIP else 0)
    size = reader.varint(MAX_BLOCK_BYTES + 1) if flags & _HAS_SIZE else previous.block_bytes
    first_packet = reader.varint(PACKET_LIMIT) if flags & _HAS_FIRST_PACKET else 0
    packets = reader.varint(PACKET_LIMIT) if flags & _MORE else None
    if not size:
        raise ValueError("a label has a block of no bytes")
    return Label(previous.session, design, block, size, first_packet), packets


def _inner_code(extensions: bytes) -> int:
    reader, inner_code = Reader(extensions, "a label's extension"), 0
    while reader.remaining:
        kind, value = reader.integer(), reader.take(reader.integer())
        if kind == _INNER_CODE and len(value) == 1:
            inner_code = value[0]
        elif kind % 2:
            raise _too_new(f"extension {kind}")
    return inner_code


def _too_new(what: str) -> ValueError:
    return ValueError(f"the sender uses {what}, which this release lacks")


def _short_code_fingerprints(modulation: str) -> tuple[int, ...]:
    last = wide_tiny_design(modulation)
    return (*_named_fingerprints(), last._fingerprint) if last else _named_fingerprints()


@cache
def _named_fingerprints() -> tuple[int, ...]:
    return tuple(shipped_design(name)._fingerprint for name in _SHORT_CODES)
