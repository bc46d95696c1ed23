"""The acknowledgement of a waveform 2 burst."""

import math
import struct
from dataclasses import dataclass
from functools import lru_cache

from .ack import MAGIC, WHOLE_PACKET, Ack, BlockReport
from .burst import Protection
from .holdings import NO_HOLDINGS, Holdings
from .label import BLOCK_LIMIT
from .request import NO_REQUEST, Request
from .varint import Reader, varint

MAX_REPORTS = 48
HEARD_BURSTS = 32

_START = MAGIC + b"\2"
_LAYOUT = struct.Struct(">5sBhIIIIIHB3s")


@dataclass(frozen=True, kw_only=True)
class Ack2:
    """A receiver's state. What it shares with `Ack` means the same.

    Attributes:
        number: That of the latest burst heard.
        block: That of the burst's first segment. With `number`, it tells which burst is meant.
        heard: Bit i is set if the burst i + 1 before it was heard too.
        wanted: The modem's advice from that burst.
        live_symbols: How much of its payload came before the signal was lost.
        reports: On its blocks, and on those of the bursts before, whose ACKs may have been lost.
        holdings: What it has of a file from before this send, beyond `first_missing`.
    """

    session: int
    station: int
    receiver: int
    sequence: int
    first_missing: int
    number: int
    block: int
    heard: int
    packet_information: float
    snr_db: float
    wanted: Protection
    live_symbols: int
    reports: tuple[BlockReport, ...]
    holdings: Holdings = NO_HOLDINGS
    request: Request = NO_REQUEST

    def pack(self) -> bytes:
        fixed = _LAYOUT.pack(
            _START,
            self.number,
            round(100 * self.snr_db),
            self.session,
            self.station,
            self.receiver,
            self.sequence,
            self.heard,
            math.ceil(WHOLE_PACKET * self.packet_information),
            self.wanted.header_level,
            bytes(self.wanted.pilots),
        )
        numbers = [self.first_missing, self.block, self.live_symbols, len(self.reports)]
        for block, information, decoded, in_burst in self.reports:
            numbers += [block, information << 2 | in_burst << 1 | decoded]
        request = bytes([self.request.pack()]) if any(self.request) else b""
        return fixed + b"".join(map(varint, numbers)) + self.holdings.pack() + request

    @classmethod
    def unpack(cls, data: bytes) -> "Ack2":
        """Raises ValueError for anything but a well-formed acknowledgement."""
        reader = Reader(data, "an ACK")
        start, number, snr, session, station, receiver, sequence, heard, share, level, pilots = (
            _LAYOUT.unpack(reader.take(_LAYOUT.size))
        )
        if start != _START:
            raise ValueError(f"a message of {len(data)} bytes is not an ACK of version 2")
        return cls(
            session=session,
            station=station,
            receiver=receiver,
            sequence=sequence,
            number=number,
            heard=heard,
            packet_information=share / WHOLE_PACKET,
            snr_db=snr / 100,
            wanted=Protection(level, tuple(pilots)),
            first_missing=reader.varint(BLOCK_LIMIT + 1),
            block=reader.varint(BLOCK_LIMIT),
            live_symbols=reader.varint(1 << 32),
            reports=tuple(_report(reader) for _ in range(reader.varint(MAX_REPORTS + 1))),
            holdings=Holdings.unpack(reader),
            request=Request.unpack(reader.peek()),
        )


AnyAck = Ack | Ack2


@lru_cache(16)  # Both the socket's block and the encoder read each one.
def unpack_ack(data: bytes) -> AnyAck:
    """Of either version. Raises ValueError for anything else."""
    return Ack2.unpack(data) if data.startswith(_START) else Ack.unpack(data)


def _report(reader: Reader) -> BlockReport:
    block, state = reader.varint(BLOCK_LIMIT), reader.varint(1 << 34)
    return BlockReport(block, state >> 2, decoded=bool(state & 1), in_burst=bool(state & 2))
