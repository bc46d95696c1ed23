"""Waveform 2 through the link layer, with the real codes."""

import dataclasses

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, rateless
from gnuradio.rateless._blocks.pmts import burst_from_tag, burst_to_tag
from gnuradio.rateless._link.receiving.reassembly import NO_FEEDBACK
from gnuradio.rateless._link.sending import outbox

import raptorlab
from flowgraphs import run, run_chain
from raptorlab._internal import shannon_capacity
from virtual_link import Station, VirtualLink, new_sender


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_a_file_comes_near_shannons_limit(source, out):
    path = source(100_000)
    link = VirtualLink(new_sender("auto", 2, path=path), Station(out, 20)).run()
    assert out.read_bytes() == path.read_bytes()
    assert 8 * 100_000 / link.symbols > 0.85 * shannon_capacity(20)
    designs = {(one.block, one.design) for burst in link.bursts for one in burst.label.segments}
    assert len(designs) == len(dict(designs))
    assert max(len(burst.label.segments) for burst in link.bursts) > 2


@pytest.mark.parametrize("modulation", ["bpsk", "qam16", "qam64", "qam1024", "turbo-bpsk"])
@pytest.mark.parametrize("settings", [{}, {"receivers": 0, "redundancy": 2}], ids=["acks", "none"])
def test_blocks_share_bursts_in_any_mode(modulation, settings, source, out):
    path = source(3000)
    sender = new_sender(modulation, 2, path=path, block_bytes=300, **settings)
    link = VirtualLink(sender, Station(out, 22)).run()
    assert out.read_bytes() == path.read_bytes()
    assert max(len(burst.label.segments) for burst in link.bursts) > 1


def test_a_file_survives_lost_and_cut_bursts_and_erratic_acks(source, out):
    path, station = source(40_000), Station(out, 10, loss=0.2)
    station.lifetime = 5000
    sender = new_sender("auto", 2, path=path, block_bytes=2048)
    VirtualLink(sender, station, network=lambda rng: rng.exponential(0.1, rng.integers(3))).run()
    assert out.read_bytes() == path.read_bytes()


def test_a_broadcast_has_safe_defaults_and_may_be_joined_late(source, out):
    path, station = source(30_000), Station(out, 3)
    link = VirtualLink(new_sender("auto", 2, path=path, receivers=0))
    link.run(until=lambda: len(link.bursts) == 6).stations.append(station)
    link.run(until=lambda: station.reassembler.status.complete)
    assert out.read_bytes() == path.read_bytes()
    assert {(b.modulation, b.protection) for b in link.bursts} == {("qpsk", (4, (2, 2, 3)))}
    assert all(28_000 < burst.symbols <= 32_768 for burst in link.bursts)


@pytest.mark.parametrize(("copies", "level"), [(1, 2), (16, 6)])
def test_header_copies_set_the_level(copies, level, source):
    burst, _ = new_sender(waveform=2, path=source(10), header_copies=copies).next_burst(0)
    assert burst.protection.header_level == level


@pytest.mark.parametrize(("size", "count"), [(20, 2000), (1500, 30)])
def test_queued_pdus_share_blocks(size, count, rng):
    pdus, sender = [rng.bytes(size) for _ in range(count)], new_sender("auto", 2)
    assert all(map(sender.put, pdus))
    link = VirtualLink(sender, station := Station(esn0_db=10)).run()
    assert station.pdus == pdus
    assert 8 * size * count / link.symbols > 0.75 * shannon_capacity(10)


def test_a_lone_pdu_leaves_at_once_under_a_short_label(rng):
    link = VirtualLink(new_sender("auto", 2), station := Station(esn0_db=10))
    pdus = [rng.bytes(100) for _ in range(60)]
    for pdu in pdus:
        link.sender.put(pdu)
        sent = link.sender.next_burst(link.now)
        link.transmit(*sent)
        link.run()
    assert station.pdus == pdus
    assert len(link.bursts[-1].label.pack(link.bursts[-1].modulation)) <= 9
    assert 8 * 100 * 60 / link.symbols > 0.38 * shannon_capacity(10)


@pytest.mark.parametrize(("waveform", "design"), [(1, "universal-short"), (2, "universal-tiny")])
def test_only_waveform_2_has_the_tiny_design_and_cuts_packets(waveform, design, rng):
    station, pdus = Station(esn0_db=0), [rng.bytes(size) for size in range(40, 140, 5)]
    link = VirtualLink(new_sender("qpsk", waveform), station)
    for pdu in pdus:
        assert link.sender.put(pdu)
        link.run()
    assert station.pdus == pdus
    assert len(link.bursts) <= len(pdus) + 3
    labels = [burst.label.segments[0] if waveform == 2 else burst.label for burst in link.bursts]
    assert {label.design for label in labels} == {raptorlab.load_design(design)._fingerprint}
    assert any(burst.symbols % 64 for burst in link.bursts) == (waveform == 2)
    shares = [ack.packet_information for ack in link.acks]
    assert np.mean(shares) == pytest.approx(raptorlab.capacity("qpsk", 0) / 2, rel=0.015)


def test_a_block_takes_no_more_pdus_once_it_is_sent():
    sender = new_sender(waveform=2)
    sender.put(b"one"), sender.put(b"two")
    (first,) = sender.next_burst(0)[0].label.segments
    sender.put(b"three")
    (second,) = sender.next_burst(0)[0].label.segments
    assert [(one.block, one.block_bytes) for one in (first, second)] == [(0, 10), (1, 8)]


def test_pdus_gather_briefly_behind_bursts_in_flight():
    link = VirtualLink(new_sender("auto", 2), Station(esn0_db=10))
    link.sender.put(b"first contact")
    sender, now, sent = link.run().sender, link.now, []
    for delay in 0, 0, 0, 0.01, 0.03:
        sender.put(b"pdu")
        sent.append(sender.next_burst(now + delay))
    assert [one and one[0].label.segments[0].block_bytes for one in sent] == [6, 6, None, None, 14]


@pytest.mark.parametrize(("pdus", "waits"), [(7, False), (8, True)])
def test_a_dense_train_gathers_even_if_reports_come_at_once(pdus, waits):
    link = VirtualLink(new_sender("auto", 2), Station(esn0_db=10), network=lambda _: [0.0])
    for _ in range(3):
        link.sender.put(b"earlier")
        link.run()
    for _ in range(pdus):
        link.sender.put(b"pdu")
    assert (link.sender.next_burst(link.now) is None) == waits
    assert (link.sender.next_burst(link.now + 0.05) is not None) == waits


def test_lost_pdus_are_counted_exactly(rng):
    pdus = [rng.bytes(size) for size in rng.choice([0, 10, 150, 900], 70)]
    sender = new_sender(waveform=2, receivers=0, block_bytes=300)
    assert all(map(sender.put, pdus))
    link = VirtualLink(sender, station := Station(esn0_db=8, loss=0.3)).run()
    station.loss = 0
    sender.put(b"last")
    link.run()
    assert station.reassembler.status.lost_pdus == 71 - len(station.pdus) > 10


def test_pdus_are_numbered_anew_with_each_session(monkeypatch):
    monkeypatch.setattr(outbox, "BLOCK_LIMIT", 10)
    pdus = [bytes([n]) * (n % 3 * 30) for n in range(25)]
    sender, station = new_sender(waveform=2, block_bytes=64), Station(esn0_db=10)
    assert all(map(sender.put, pdus))
    VirtualLink(sender, station).run()
    assert (station.pdus, station.reassembler.status.lost_pdus) == (pdus, 0)


@pytest.mark.parametrize(("receivers", "problem"), [(1, NO_FEEDBACK), (0, None)])
def test_a_receiver_knows_whether_acks_are_wanted(receivers, problem, source, out):
    station = Station(out, 10)
    station.reassembler.acknowledging = not receivers
    sender = new_sender(waveform=2, path=source(100), receivers=receivers)
    link = VirtualLink(sender, station, network=lambda _: [])
    link.run(until=lambda: len(link.bursts) > 20)
    assert station.reassembler.status.problem == problem


def test_the_blocks_carry_a_file_and_its_acks(source, out):
    path, flowgraph = source(30_000), gr.top_block()
    encoder = rateless.raptor_encoder(path=path, modulation="qam64", block_bytes=2000, waveform=2)
    decoder = rateless.raptor_decoder(path=out, threads=2)
    demapper = rateless.soft_demapper(esn0_db=17)
    flowgraph.connect(encoder, rateless.mapper(), demapper, decoder)
    sink = rateless.ack_sink((acks := rateless.ack_source("tcp://127.0.0.1:*")).endpoint)
    flowgraph.msg_connect(decoder, "acks", sink, "acks")
    flowgraph.msg_connect(acks, "acks", encoder, "acks")
    flowgraph.msg_connect(encoder, "done", acks, "done")
    run(flowgraph)
    assert encoder.finished
    assert out.read_bytes() == path.read_bytes()


def test_the_tags_have_the_documented_keys(source):
    sink = blocks.vector_sink_b()
    run_chain(rateless.raptor_encoder(path=source(9), receivers=0, redundancy=1, waveform=2), sink)
    tag = pmt.to_python(sink.tags()[0].value)
    assert tag.keys() == {"waveform", "modulation", "symbols", "label", "header_level", "pilots"}
    assert (tag["waveform"], tag["header_level"], list(tag["pilots"])) == (2, 4, [2, 2, 3])
    assert 2 * tag["symbols"] == len(sink.data())

    advice = {"wanted_pilots": np.array([0, 1, 7], np.uint8), "wanted_header_level": 1}
    burst = burst_from_tag(pmt.to_pmt(tag | advice | {"live_symbols": 70, "snr_db": 3.0}))
    assert (burst.wanted, burst.live_symbols, burst.snr_db) == ((1, (0, 1, 7)), 70, 3)
    plain = dataclasses.replace(burst, wanted=None, lost_symbols=0, snr_db=0)
    assert burst_from_tag(burst_to_tag(burst)) == plain
    for wrong in {"waveform": 3}, {"symbols": 131072}, {"pilots": np.zeros(2, np.uint8)}:
        with pytest.raises(ValueError, match="malformed"):
            burst_from_tag(pmt.to_pmt(tag | wrong))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"modulation": "qam64"}, "qam64 needs waveform 2"),
        ({"waveform": 3}, "waveform"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        rateless.raptor_encoder(**settings)
