"""Label 2, source blocks 2 and ACK 2."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.rateless._link.modes.soft import SoftMode
from gnuradio.rateless._link.receiving.received_segment import segments_of
from gnuradio.rateless._link.sending.outbox import PduOutbox
from gnuradio.rateless._link.wire.ack import BlockReport
from gnuradio.rateless._link.wire.ack2 import Ack2, unpack_ack
from gnuradio.rateless._link.wire.air_ack import pack_air_ack, unpack_air_ack
from gnuradio.rateless._link.wire.burst import Burst2, Protection
from gnuradio.rateless._link.wire.fragment import Fragment
from gnuradio.rateless._link.wire.holdings import NO_HOLDINGS, Holdings
from gnuradio.rateless._link.wire.label import Label
from gnuradio.rateless._link.wire.label2 import MAX_SEGMENTS, Label2
from gnuradio.rateless._link.wire.payload import join_segments, segment_starts
from gnuradio.rateless._link.wire.request import Request
from gnuradio.rateless._link.wire.source_block import bundled, start_block, unpack_block
from hypothesis import given, settings
from hypothesis import strategies as st

import raptorlab
from raptorlab._internal import bit_levels, bits_per_symbol

few = settings(max_examples=40)
UNIVERSAL, SHORT = (raptorlab.load_design(f"universal{n}")._fingerprint for n in ("", "-short"))
LONE = bytes.fromhex("80abcdef 07 62 05 67")


def test_labels_have_the_documented_bytes():
    lone = Label2((Label(0xABCDEF, SHORT, 5, 103, 0),), number=7, wants_acks=True)
    assert lone.pack() == LONE
    first = Label(0x4000001, UNIVERSAL, 0, 8192, 600, content=0xC0FFEE)
    second = first._replace(design=0x1234, block=1, first_packet=0, backlog=1)
    start = "04000001 00 00c0ffee b0 8040 d804"
    assert Label2((first, second), (9,)).pack() == bytes.fromhex(f"{start} 09 0f 1234")
    turn = Label2(tuple(first._replace(block=n, backlog=n) for n in range(3)), (9, 9))
    assert turn.pack() == bytes.fromhex(f"{start} 00 09 02")
    assert Label2.unpack(turn.pack()) == turn


def test_an_ack_has_the_documented_bytes():
    ack = Ack2(
        session=1,
        station=2,
        receiver=3,
        sequence=4,
        first_missing=5,
        number=6,
        block=7,
        heard=8,
        packet_information=0.25,
        snr_db=-2.5,
        wanted=Protection(3, (0, 1, 2)),
        live_symbols=300,
        reports=(BlockReport(7, 100, decoded=False, in_burst=True),),
    )
    documented = bytes.fromhex(
        "4752524c 02 06 ff06 00000001 00000002 00000003 00000004 00000008 2000 03 000102"
        "05 07 ac02 01 07 9203"
    )
    assert ack.pack() == documented
    assert unpack_ack(documented) == unpack_ack(documented + b"\x60later additions") == ack
    for holdings, their_bytes in (NO_HOLDINGS, b""), (Holdings((1, 2)), b"\x81\1\2"):
        asking = replace(ack, holdings=holdings, request=Request(False, True, 1.11))
        assert asking.pack() == documented + their_bytes + b"\x1e"
        assert unpack_ack(asking.pack()) == asking
        assert unpack_air_ack(pack_air_ack(asking, 100)).request == asking.request
    for length in range(len(documented)):
        with pytest.raises(ValueError, match="ACK"):
            unpack_ack(documented[:length])


def test_source_blocks_have_the_documented_bytes():
    assert start_block(Fragment(b"hi", 0, 2), 300) + bundled(b"") == bytes.fromhex(
        "02ac02026869 00"
    )
    assert start_block(Fragment(b"hi", 1, 9), 4) == bytes.fromhex("03 04 01 09 6869")


def test_only_even_extensions_are_skipped():
    def extended(kind):
        return b"\xa0" + LONE[1:5] + bytes([4, kind, 2, 9, 9]) + LONE[5:]

    assert Label2.unpack(extended(100)) == Label2.unpack(LONE)
    for label in extended(101), b"\x9c" + LONE[1:], LONE[:5] + b"\x6e" + LONE[6:]:
        with pytest.raises(ValueError, match="which this release lacks"):
            Label2.unpack(label)


def test_the_longest_label_fits():
    """Only the first segment can be far from the block before it."""
    blocks = [2**24 - 4096 + 200 * n for n in range(MAX_SEGMENTS)]
    segments = tuple(Label(1 << 26, 1, b, 2**18 - b % 7, 2**22 - 1, b) for b in blocks)
    assert len(Label2(segments, (12 * 1024,) * 15, inner_code=1).pack()) <= 255


@st.composite
def labels(draw, packets=st.integers(1, 2**22 - 1)):  # noqa: B008
    blocks = sorted(draw(st.sets(st.integers(0, 9) | st.integers(0, 2**24 - 1), min_size=1)))[:5]
    session, floor = draw(st.integers(0, 2**28 - 1)), draw(st.integers(0, blocks[0]))
    fields = st.tuples(
        st.sampled_from([UNIVERSAL, SHORT, 0, 0xFFFF]),
        st.sampled_from([1, 128, 2**18]),
        st.integers(0, 2**22 - 1),
    )
    segments, content = [], draw(st.integers(0, 2**32 - 1)) if session >> 26 & 1 else None
    for block in blocks:
        design, size, first_packet = draw(fields)
        segments.append(Label(session, design, block, size, first_packet, block - floor, content))
    counts = tuple(draw(packets) for _ in blocks[1:])
    rest = draw(st.tuples(st.integers(0, 255), st.booleans(), st.integers(0, 14)))
    return Label2(tuple(segments), counts, *rest)


@few
@given(labels())
def test_any_label_reads_back(label):
    assert Label2.unpack(label.pack()) == label


@few
@given(labels(st.integers(1, 3)), st.sampled_from(["bpsk", "qam16", "qam64", "qam1024", "qam4096"]))
def test_segments_line_up_with_the_bit_levels_and_come_back(label, modulation):
    rng = np.random.default_rng(0)
    sent = [rng.integers(2, size=128 * n, dtype=np.uint8) for n in (*label.packets, 2)]
    payload = join_segments(label, modulation, 128, sent)
    symbols, rest = divmod(len(payload), bits_per_symbol(modulation))
    assert rest == 0
    for segment, start in zip(label.segments, segment_starts(label, modulation, 128), strict=True):
        assert (start - 128 * segment.first_packet) % bit_levels(modulation) == 0
    burst, mode = Burst2(label, modulation, symbols, Protection(0)), SoftMode(modulation)
    heard = [segment.received.tolist() for segment in segments_of(burst, mode, payload)]
    assert heard == [bits.tolist() for bits in sent]
    with pytest.raises(ValueError, match="too short"):
        segments_of(burst, mode, payload[:-256])


@given(st.sampled_from([b"\2", b"\3"]), st.binary(max_size=20))
def test_any_block_holds_sound_fragments_or_is_an_error(kind, rest):
    with contextlib.suppress(ValueError):
        assert all(one.offset + len(one.data) <= one.total for one in unpack_block(kind + rest))


@few
@given(st.lists(st.binary(max_size=30) | st.binary(min_size=40, max_size=200)), st.integers(64, 99))
def test_blocks_fit_their_size_and_number_their_pdus(pdus, block_bytes):
    outbox, found = PduOutbox(block_bytes, 1000, bundling=True), {}
    assert all(map(outbox.put, pdus))
    for block in map(outbox.read, range(outbox.end)):
        assert len(block) <= block_bytes
        for fragment in unpack_block(block):
            found[fragment.number] = found.get(fragment.number, b"") + fragment.data
    assert found == dict(enumerate(pdus))
