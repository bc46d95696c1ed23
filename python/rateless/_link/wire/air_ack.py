"""An `Ack2` cut down for a burst's header, where every byte costs air."""

import math
import struct

from .ack import WHOLE_PACKET, BlockReport
from .ack2 import HEARD_BURSTS, Ack2
from .burst import Protection
from .holdings import NO_HOLDINGS, Holdings
from .label import BLOCK_LIMIT
from .request import Request
from .varint import Reader, varint

SHORT_NUMBERS = 256
"""The session, the receiver and the sequence number are given modulo this."""

_LAYOUT = struct.Struct(">BBBBhHH")
_RECENT_BURSTS = 14  # Two bytes of varint. Earlier ones count as heard.
_INFORMATION_UNIT = 8
_HAS_HOLDINGS = 1 << 10
_REQUEST_SHIFT = 11


def pack_air_ack(ack: Ack2, room: int) -> bytes:
    """The reports on the highest blocks are left out if it would take more bytes than `room`."""
    level, (singles, length, density) = ack.wanted
    holdings = ack.holdings.pack()
    if len(holdings) > room / 2:
        holdings = b""
    flags = ack.request.pack() << _REQUEST_SHIFT | _HAS_HOLDINGS * bool(holdings)
    data = _LAYOUT.pack(
        ack.session % SHORT_NUMBERS,
        ack.receiver % SHORT_NUMBERS,
        ack.sequence % SHORT_NUMBERS,
        ack.number,
        round(100 * ack.snr_db),
        math.ceil(WHOLE_PACKET * ack.packet_information),
        flags | level << 7 | singles << 5 | length << 3 | density,
    )
    unheard = ~ack.heard % (1 << _RECENT_BURSTS)
    numbers = unheard, ack.live_symbols, ack.first_missing, _folded(ack.first_missing - ack.block)
    data += b"".join(map(varint, numbers)) + holdings
    previous = ack.block - 1
    for block, information, decoded, in_burst in sorted(ack.reports):
        report = varint(_folded(block - previous - 1) << 2 | in_burst << 1 | decoded)
        if in_burst or not decoded:
            report += varint(round(information / _INFORMATION_UNIT))
        if len(data) + len(report) > room:
            break
        data, previous = data + report, block
    return data


def unpack_air_ack(data: bytes) -> Ack2:
    """With its three numbers still short. Raises ValueError if it is malformed."""
    reader = Reader(data, "an ACK")
    session, receiver, sequence, number, snr, share, wanted = _LAYOUT.unpack(
        reader.take(_LAYOUT.size)
    )
    heard = ~reader.varint(1 << _RECENT_BURSTS) % (1 << HEARD_BURSTS)
    live_symbols, first_missing = reader.varint(1 << 32), reader.varint(BLOCK_LIMIT + 1)
    block = _checked(first_missing - _unfolded(reader.varint()))
    holdings = Holdings.unpack(reader) if wanted & _HAS_HOLDINGS else NO_HOLDINGS
    reports, previous = [], block - 1
    while reader.remaining:
        step, state = divmod(reader.varint(), 4)
        decoded, in_burst = bool(state & 1), bool(state & 2)
        information = reader.varint(1 << 29) if in_burst or not decoded else 0
        previous = _checked(previous + 1 + _unfolded(step))
        reports.append(BlockReport(previous, _INFORMATION_UNIT * information, decoded, in_burst))
    return Ack2(
        session=session,
        station=0,
        receiver=receiver,
        sequence=sequence,
        first_missing=first_missing,
        number=number,
        block=block,
        heard=heard,
        packet_information=share / WHOLE_PACKET,
        snr_db=snr / 100,
        wanted=Protection(wanted >> 7 & 7, (wanted >> 5 & 3, wanted >> 3 & 3, wanted & 7)),
        live_symbols=live_symbols,
        reports=tuple(reports),
        holdings=holdings,
        request=Request.unpack(wanted >> _REQUEST_SHIFT),
    )


def _folded(number: int) -> int:
    """0, -1, 1, -2 and so on become 0, 1, 2, 3."""
    return 2 * number if number >= 0 else -2 * number - 1


def _unfolded(number: int) -> int:
    return -(number + 1) // 2 if number % 2 else number // 2


def _checked(block: int) -> int:
    if not 0 <= block < BLOCK_LIMIT:
        raise ValueError("an ACK names a block that cannot exist")
    return block
