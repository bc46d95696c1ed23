"""Broadcasts of which any part will do, and passes that add up."""

import collections
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.rateless._link.receiving import block_store
from gnuradio.rateless._link.receiving.decoding_pool import DecodingPool
from gnuradio.rateless._link.receiving.received_segment import segments_of
from gnuradio.rateless._link.receiving.soft_bits import SoftRun, combined
from gnuradio.rateless._link.sending import open_loop_schedule
from gnuradio.rateless._link.wire.label import Label

import raptorlab
from virtual_link import Station, VirtualLink, broadcast, new_sender, play


@pytest.mark.parametrize("size", [20_000, 150_000])
@pytest.mark.parametrize("start", [0, 0.23, 0.5])
def test_any_half_of_a_broadcast_gives_the_file(size, start, source, tmp_path):
    path, station = source(size), Station(tmp_path / "out", 10)
    play(broadcast(path), station, start, start + 0.5)
    assert (tmp_path / "out").read_bytes() == path.read_bytes()


def test_the_design_of_a_broadcast_has_no_unlucky_blocks(source, rng):
    """The worst block decides. Each gets 1.19 times its size."""
    label = new_sender("auto", 2, path=source(9000), receivers=0).next_burst(0)[0].label
    design = raptorlab.load_design("broadcast")
    assert label.segments[0].design == design._fingerprint
    for seed in range(100):
        code, first = raptorlab.RaptorCode(design, 65536, seed), int(rng.integers(1 << 20))
        assert code.decoder().push(first, 40.0 * code.encoder(bytes(8192)).bits(first, 610) - 20)


def test_every_block_has_an_even_share_of_every_part(source):
    bursts = [burst for burst, _ in broadcast(source(500_000))]
    packets = collections.Counter()
    for burst in bursts[len(bursts) // 3 : len(bursts) // 2]:
        label = burst.label
        assert len(label.pack()) <= 20
        packets.update({segment.block: label.packets[0] for segment in label.segments})
    assert len(packets) == 62
    assert max(packets.values()) - min(packets.values()) <= 48  # One turn, of 1515 packets.


def test_a_long_file_goes_span_by_span(source, tmp_path, monkeypatch):
    monkeypatch.setattr(open_loop_schedule, "SPAN_BYTES", 40_000)
    path, station = source(70_000), Station(tmp_path / "out", 10)
    bursts = broadcast(path)
    play(bursts, station, 0.25, 0.55)
    assert station.reassembler.status.received_bytes == pytest.approx(70_000 * 5 / 9, rel=0.01)
    play(bursts, station, 0.8, 1)
    assert (tmp_path / "out").read_bytes() == path.read_bytes()


def test_a_late_joiner_of_an_endless_broadcast_needs_little_more_than_the_file(source, tmp_path):
    path = source(100_000)
    sender, station = new_sender("auto", 2, path=path, receivers=0), Station(tmp_path / "out", 10)
    for _ in range(47):
        sender.next_burst(0)
    link = VirtualLink(sender, station).run(until=lambda: station.reassembler.status.complete)
    assert 2 * sum(burst.symbols for burst in link.bursts) < 1.3 * 8 * 100_000


@pytest.mark.parametrize(
    ("size", "settings", "esn0_db", "part"),
    [
        (40_000, {}, 0, 0.5),
        (2000, {}, -3, 1),  # Its design has stages, so each send has the same packets.
        (60_000, {"modulation": "turbo-bpsk"}, 6, 0.25),
    ],
)
def test_separate_sends_add_up_in_one_run(size, settings, esn0_db, part, source, tmp_path):
    path, station = source(size), Station(tmp_path / "out", esn0_db)
    for seed in range(2):
        assert not station.reassembler.status.complete
        play(
            broadcast(path, **settings), station, seed * (1 - part), seed * (1 - part) + part, seed
        )
    assert (tmp_path / "out").read_bytes() == path.read_bytes()


def test_soft_bits_wait_outside_memory_and_within_a_limit(source, tmp_path, monkeypatch):
    monkeypatch.setattr(block_store, "SCRATCH_BYTES", 50_000)
    path, station = source(150_000), Station(tmp_path / "out", 10)
    play(broadcast(path), station, 0, 0.2)
    (session,) = station.reassembler._sessions.values()
    assert session.memory < 50_000
    assert "too many blocks are open" in station.reassembler.status.problem
    assert station.reassembler.status.dropped_packets


def test_a_live_receiver_stores_packets_first_and_decodes_in_between(source, tmp_path, rng):
    path, station, errors = source(100_000), Station(tmp_path / "out", 10), []
    station.reassembler.defers = True
    bursts = broadcast(path)
    play(bursts, station, 0, 0.5)
    status = station.reassembler.status
    assert (status.received_bytes, status.collected > 1.4) == (0, True)
    pool, (burst, bits) = DecodingPool(station.reassembler, 2, print, errors.append), bursts[-1]
    pool.start()
    pool.offer(*segments_of(burst, *station.demodulate(burst, bits, rng)))
    pool.drain()
    pool.stop()
    assert ((tmp_path / "out").read_bytes(), errors) == (path.read_bytes(), [])


def test_repeats_add_up_only_between_sends():
    def run(session, first_packet, level):
        return SoftRun(session, first_packet, 2, level, 1.0, bytes([level] * 4))

    pieces = combined([run(1, 0, 1), run(1, 1, 2), run(2, 2, 4), run(2, 9, 8)])
    assert [(first, np.array(llrs[::2]).tolist()) for first, llrs in pieces] == [
        (0, [1, 2, 6, 4]),
        (9, [8, 8]),
    ]


@pytest.mark.parametrize(("esn0_db", "count"), [(-10, 1280), (3, 1000), (20, 77)])
def test_llrs_keep_their_information_in_a_byte_each(esn0_db, count, rng, simd_target):
    llrs = raptorlab.demodulate(raptorlab.awgn(np.ones(count), esn0_db, rng), "bpsk", esn0_db)
    mode = SimpleNamespace(packet_length=count, packet_bits=count)
    run = SoftRun.of(Label(1, 0, 0, 8, 0), mode, llrs)
    limited = llrs.clip(-16, 16)
    assert run.llrs() == pytest.approx(limited, abs=abs(limited).max() / 250)
    error = 1 / (1 + np.exp(abs(limited.astype(float))))
    entropies = -error * np.log2(error) - (1 - error) * np.log2(1 - error)
    assert run.information == pytest.approx(count - entropies.sum(), rel=1e-3)
